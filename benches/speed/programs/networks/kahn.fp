# Kahn 1974, figure 2, as his equations: X = f(Y,Z), Y = h0(T1), Z = h1(T2), T1 = g1(X), T2 = g2(X).
def f = apndl . [$1 . $1, f . [$2, tl . $1]]
def g1 = apndl . [$1, g1 . tl . tl]
def g2 = g1 . tl
def h0 = apndl . ["0", id]
def h1 = apndl . ["1", id]
def x = f . [y, z]
def y = h0 . g1 . x
def z = h1 . g2 . x
def bench = sum . take . [id, x]
bench : SIZE
