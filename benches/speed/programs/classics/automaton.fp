# Wolfram's rule 30 on a ring of 101 cells, a row for each token. The answer is the number of live cells in all the rows.
def rule = mod . [add . [$1, max . [$2, $3]], "2"]
def step = @rule . trans . [rotr, id, rotl]
def start = @(bu eq 51 -> "1" ; "0") . iota . "101"
def rows = apndl . [start, @step . rows]
def bench = sum . @sum . take . [id, rows]
bench : SIZE
