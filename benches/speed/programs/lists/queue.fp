# A queue of 200: take from the front, add at the back.
def step = [pred . $1, apndr . [tl . $2, mod . [add . [$1 . $2, $1], "1000"]]]
sum . $2 . (while (bu lt 0 . $1) step) . [id, iota . "200"] : SIZE
