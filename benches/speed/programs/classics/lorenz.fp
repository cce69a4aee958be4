# Lorenz's attractor as an analogue computer's patch: three Euler integrators, each fed by the others.
def integral = scan add . apndl . [$1, @(bu mul 0.005) . $2]
def minus = @sub . zip
def times = @mul . zip
def x = integral . ["1.0", @(bu mul 10.0) . minus . [y, x]]
def y = integral . ["1.0", minus . [times . [x, @(bu sub 28.0) . z], y]]
def z = integral . ["1.0", minus . [times . [x, y], @(bu mul 2.5) . z]]
def bench = sum . take . [id, z]
bench : SIZE
