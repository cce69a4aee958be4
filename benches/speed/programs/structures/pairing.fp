# Sorting by a pairing heap of <least, subheaps>.
def draws n = 1 | iterate (id * 16807 % 2147483647) | take(n)
def meld [a, b] = null . a -> b ; null . b -> a
  ; a$1 <= b$1 -> [a$1, apndl . [b, a$2]] ; [b$1, apndl . [a, b$2]]
def pairs heaps = null . heaps -> <> ; null . tl . heaps -> heaps$1
  ; meld . [meld . [heaps$1, heaps$2], pairs . tl . tl . heaps]
def insert [heap, x] = meld . [[x, <>], heap]
def drain heap = null . heap -> <> ; apndl . [heap$1, drain . pairs . heap$2]
def bench n = fold insert . [<>, draws . n] | drain | foldl (($1 * 31 + $2) % 1000003)
bench : SIZE
