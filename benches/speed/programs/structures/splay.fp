# Insertion into a splay tree of <left, key, right>.
def draws n = 1 | iterate (id * 16807 % 2147483647) | take(n)
def split [t, p] = null . t -> [<>, <>] ; t$2 <= p -> rightward . [t$1, t$2, t$3, p] ; leftward . [t$1, t$2, t$3, p]
def rightward [a, x, b, p] = null . b -> [[a, x, b], <>]
  ; b$2 <= p -> ([[[a, x, b$1], b$2, $1], $2] . split . [b$3, p])
  ; ([[a, x, $1], [$2, b$2, b$3]] . split . [b$1, p])
def leftward [a, x, b, p] = null . a -> [<>, [a, x, b]]
  ; a$2 <= p -> ([[a$1, a$2, $1], [$2, x, b]] . split . [a$3, p])
  ; ([$1, [$2, a$2, [a$3, x, b]]] . split . [a$1, p])
def insert [tree, x] = [$1, x, $2] . split . [tree, x]
def depths [tree, depth] = null . tree -> 0 ; depth + depths . [tree$1, depth + 1] + depths . [tree$3, depth + 1]
def bench n = depths . [fold insert . [<>, draws . n], 1]
bench : SIZE
