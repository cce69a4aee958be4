# The 0/1 knapsack: the best value for each capacity up to 3,000, one item after another.
def draws = iterate (id * 16807 % 2147483647) . "1"
def better [best, [weight, value]] = concat . [take(weight) . best, @max . zip . [drop(weight) . best, value + best]]
def bench n = [3001 | iota | @0, draws | take(n) | @[id % 97 + 1, id % 1009]] | fold (force . better) | $r1
bench : SIZE
