# A binary search tree of triples: insert the keys one by one, then look up as many others.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def insert = null . $1 -> ["<>", $2, "<>"]
           ; lt . [$2, $2 . $1] -> [insert . [$1 . $1, $2], $2 . $1, $3 . $1]
           ; gt . [$2, $2 . $1] -> [$1 . $1, $2 . $1, insert . [$3 . $1, $2]]
           ; $1
def member = null . $1 -> "F"
           ; lt . [$2, $2 . $1] -> member . [$1 . $1, $2]
           ; gt . [$2, $2 . $1] -> member . [$3 . $1, $2]
           ; "T"
def keys = @(mod . [id, "1000003"]) . take . [id, draws]
def bench = length . filter member . distl . [fold insert . ["<>", keys], iota]
bench : SIZE
