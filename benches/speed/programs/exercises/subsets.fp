# Backtracking: list the subsets of some weights that reach a target, and total their sizes.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def solve = bu eq 0 . $1 -> ["<>"]
          ; or . [bu gt 0 . $1, null . $2] -> "<>"
          ; concat . [@apndl . distl . [$1 . $2, solve . [sub . [$1, $1 . $2], tl . $2]], solve . [$1, tl . $2]]
def weights = @(succ . mod . [id, "50"]) . take . [id, draws]
def bench = sum . @length . solve . [div . [sum, "3"], id] . weights
bench : SIZE
