# Insertion into a red-black tree of <is red, left, key, right>.
def draws n = 1 | iterate (id * 16807 % 2147483647) | take(n)
def red tree = null . tree -> F ; tree$1
def rotated [a, x, b, y, c, z, d] = [T, [F, a, x, b], y, [F, c, z, d]]
def balance [colour, l, key, r] = colour -> [colour, l, key, r]
  ; red . l -> (red . l$2 -> rotated . [l$2$2, l$2$3, l$2$4, l$3, l$4, key, r]
              ; red . l$4 -> rotated . [l$2, l$3, l$4$2, l$4$3, l$4$4, key, r] ; rightward . [l, key, r])
  ; rightward . [l, key, r]
def rightward [l, key, r] = not . red . r -> [F, l, key, r]
  ; red . r$2 -> rotated . [l, key, r$2$2, r$2$3, r$2$4, r$3, r$4]
  ; red . r$4 -> rotated . [l, key, r$2, r$3, r$4$2, r$4$3, r$4$4]
  ; [F, l, key, r]
def into [tree, x] = null . tree -> [T, <>, x, <>]
  ; x < tree$3 -> balance . [tree$1, into . [tree$2, x], tree$3, tree$4]
  ; balance . [tree$1, tree$2, tree$3, into . [tree$4, x]]
def blackened [_, l, key, r] = [F, l, key, r]
def depths [tree, depth] = null . tree -> 0 ; depth + depths . [tree$2, depth + 1] + depths . [tree$4, depth + 1]
def bench n = depths . [fold (blackened . into) . [<>, draws . n], 1]
bench : SIZE
