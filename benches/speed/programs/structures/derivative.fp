# Symbolic differentiation, again and again. A formula is a number, 'x', or <is sum, left, right>.
def derive e = atom . e -> (e == 'x' -> 1 ; 0)
  ; e$1 -> [T, derive . e$2, derive . e$3]
  ; [T, [F, derive . e$2, e$3], [F, e$2, derive . e$3]]
def value e = atom . e -> (e == 'x' -> 3 ; e)
  ; e$1 -> (value . e$2 + value . e$3) % 1000003 ; value . e$2 * value . e$3 % 1000003
def power k = k == 0 -> 1 ; [F, [T, 'x', k], power . (k - 1)]
def bench n = n | iota | @(value . derive . derive . derive . derive . power . (id % 12)) | sum
bench : SIZE
