# Sorting by a skew heap of triples.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def meld = null . $1 -> $2 ; null . $2 -> $1
         ; le . @$1 -> [$1 . $1, meld . [$3 . $1, $2], $2 . $1]
         ; [$1 . $2, meld . [$3 . $2, $1], $2 . $2]
def insert = meld . [$1, [$2, "<>", "<>"]]
def drain = null -> "<>" ; apndl . [$1, drain . meld . [$2, $3]]
def bench = sum . @mul . enumerate . drain . fold insert . ["<>", take . [id, draws]]
bench : SIZE
