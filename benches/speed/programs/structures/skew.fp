# Sorting by a skew heap of <least, left, right>, built by merging in pairs.
def draws n = 1 | iterate (id * 16807 % 2147483647) | take(n)
def meld [a, b] = null . a -> b ; null . b -> a
  ; a$1 <= b$1 -> [a$1, meld . [a$3, b], a$2] ; [b$1, meld . [b$3, a], b$2]
def round heaps = null . heaps -> <> ; null . tl . heaps -> heaps
  ; apndl . [meld . [heaps$1, heaps$2], round . tl . tl . heaps]
def whole heaps = null . tl . heaps -> heaps$1 ; whole . round . heaps
def drain heap = null . heap -> <> ; apndl . [heap$1, drain . meld . [heap$2, heap$3]]
def bench n = draws . n | @[id, <>, <>] | whole | drain | foldl (($1 * 31 + $2) % 1000003)
bench : SIZE
