# McIlroy's sine and cosine by mutual recursion, in floats.
def integ = @(div . [$2, $1]) . enumerate
def sins = apndl . ["0.0", integ . coss]
def coss = apndl . ["1.0", @neg . integ . sins]
def bench = sum . take . [id, sins]
bench : SIZE
