# Insertion sort.
def draws n = 1 | iterate (id * 16807 % 2147483647) | take(n)
def insert [sorted, x] = null . sorted -> [x] ; x <= sorted$1 -> apndl . [x, sorted]
  ; apndl . [sorted$1, insert . [tl . sorted, x]]
def bench n = fold insert . [<>, draws . n] | foldl (($1 * 31 + $2) % 1000003)
bench : SIZE
