# The lagged Fibonacci generator x(n) = x(n-55) + x(n-24), modulo 2^30. Its numbers, in pairs, throw darts at a circle.
def seeds = bu take 55 . iterate (mod . [bu mul 48271, "1073741789"]) . "1"
def x = concat . [seeds, @(mod . [add, "1073741824"]) . zip . [x, bu drop 31 . x]]
def square = mul . [id, id]
def inside = bu gt 1152921504606846976 . add . @square
def bench = length . filter inside . take . [id, bu chunk 2 . x]
bench : SIZE
