# Conway's Life on a torus of 40 by 40. The answer is the number of live cells in all the generations.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def start = bu chunk 40 . @(bu eq 0 . mod . [id, "3"] -> "1" ; "0") . bu take 1600 . draws
def across = @/add . trans . [rotl, id, rotr]
def blocks = @(@/add . trans) . trans . [rotl, id, rotr] . @across
def fate = or . [bu eq 3 . $2, and . [bu eq 4 . $2, bu eq 1 . $1]] -> "1" ; "0"
def step = @(@fate . trans) . trans . [id, blocks]
def bench = sum . @(sum . @sum) . take . [id, iterate step . start]
bench : SIZE
