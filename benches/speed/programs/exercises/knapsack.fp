# The 0/1 knapsack: the best value for each capacity up to 3,000, one item after another.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def items = @[succ . mod . [id, "97"], mod . [id, "1009"]] . take . [id, draws]
def better = concat . [take . [$1 . $2, $1], @max . zip . [drop . [$1 . $2, $1], @add . distl . [$2 . $2, $1]]]
def bench = $r1 . fold (force . better) . [@"0" . iota . "3001", items]
bench : SIZE
