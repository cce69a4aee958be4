# A flexible array as a Braun tree of <element, odd positions, even positions>: build it, then look up places.
def draws n = 1 | iterate (id * 16807 % 2147483647) | take(n)
def push [tree, x] = null . tree -> [x, <>, <>] ; [x, push . [tree$3, tree$1], tree$2]
def at [tree, i] = i == 0 -> tree$1 ; i % 2 == 1 -> at . [tree$2, div . [i, 2]] ; at . [tree$3, div . [i, 2] - 1]
def bench n = draws . (5 * n) | @(at . [array, id % n]) | sum
  where { def array = fold push . [<>, iota . n] }
bench : SIZE
