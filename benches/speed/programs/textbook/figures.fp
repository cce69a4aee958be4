# Hofstadter's figure-figure sequences: the ground is the differences of the figure, and every number that it leaves out.
# The ground reads the figure slowly, so nearly all of the figure is buffered in any implementation.
def from = apndl . [id, from . succ]
def minus = lt . @$1 -> apndl . [$1 . $1, minus . [tl . $1, $2]]
          ; gt . @$1 -> minus . [$1, tl . $2]
          ; minus . @tl
def figure = scan add . apndl . ["1", ground]
def ground = apndl . ["2", apndl . ["4", minus . [from . "5", tl . tl . figure]]]
def bench = $1 . drop . [id, figure]
bench : SIZE
