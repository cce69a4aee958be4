# Counts the ways to place n queens, by backtracking.
# safe takes <column, distance, placed>; ways takes <n, placed>; try takes <<n, placed>, column>.
def safe = null . $3 -> "T"
         ; eq . [$1, $1 . $3] -> "F"
         ; eq . [add . [$1, $2], $1 . $3] -> "F"
         ; eq . [sub . [$1, $2], $1 . $3] -> "F"
         ; safe . [$1, succ . $2, tl . $3]
def try = safe . [$2, "1", $2 . $1] -> ways . [$1 . $1, apndl . [$2, $2 . $1]] ; "0"
def ways = eq . [$1, length . $2] -> "1" ; sum . @try . distl . [id, iota . $1]
ways . [id, "<>"] : SIZE
