# A planet round its sun, by the symplectic Euler method. The state is a pair of pairs of floats.
def plus = [add . @$1, add . @$2]
def scale = [mul . [$1, $1 . $2], mul . [$1, $2 . $2]]
def square = add . [mul . [$1, $1], mul . [$2, $2]]
def pull = scale . [bu div -1.0 . mul . [id, sqrt] . square, id]
def move = [plus . [$1, bu scale 0.001 . $2], $2]
def step = move . [$1, plus . [$2, bu scale 0.001 . pull . $1]]
def bench = round . bu mul 1000.0 . square . $1 . $2 . (while (bu lt 0 . $1) [pred . $1, step . $2]) . [id, "<<1.0,0.0>,<0.0,1.2>>"]
bench : SIZE
