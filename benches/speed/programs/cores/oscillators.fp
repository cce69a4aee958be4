# Two feedback loops that know nothing of each other.
def mix = $2 . (while (bu lt 0 . $1) [pred . $1, mod . [bu add 11 . bu mul 69621 . $2, "2147483647"]]) . ["40", id]
def left = apndl . ["1", @(mix . add) . zip . [left, apndl . ["0", left]]]
def right = apndl . ["2", @(mix . sub) . zip . [right, apndl . ["0", right]]]
sum . @sub . take . [id, zip . [left, right]] : SIZE
