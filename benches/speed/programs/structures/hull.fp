# The lower convex hull of points from left to right, by a fold with a stack.
def draws n = 1 | iterate (id * 16807 % 2147483647) | take(n)
def turn [[ax, ay], [bx, by], [cx, cy]] = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
def push [stack, p] = null . stack -> [p] ; null . tl . stack -> apndl . [p, stack]
  ; turn . [stack$2, stack$1, p] <= 0 -> push . [tl . stack, p] ; apndl . [p, stack]
def bench n = fold push . [<>, zip . [iota . n, draws . n % 1000003]] | @($1 + $2) | sum
bench : SIZE
