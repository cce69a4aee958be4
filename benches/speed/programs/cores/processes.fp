# Two stream functions of the user's, of which the second asks the first for one token at a time.
def mix = $2 . (while (bu lt 0 . $1) [pred . $1, mod . [bu add 11 . bu mul 69621 . $2, "2147483647"]]) . ["40", id]
def stage = apndl . [$1, stage . [mix . add . [$1, $1 . $2], tl . $2]]
def from = apndl . [id, from . succ]
sum . take . [id, bu stage 1 . bu stage 0 . from] : SIZE
