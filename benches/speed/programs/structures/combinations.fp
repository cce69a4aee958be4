# Every choice of half the numbers up to the size. The answer is the total of their largest gaps from a neighbour.
def choose [k, xs] = k == 0 -> [<>] ; null . xs -> <>
  ; concat . [(choose . [k - 1, tl . xs] | @(apndl . [xs$1, id])), choose . [k, tl . xs]]
def widest xs = null . tl . xs -> 0 ; max . [xs$2 - xs$1, widest . tl . xs]
def bench n = choose . [div . [n, 2], iota . n] | @widest | sum
bench : SIZE
