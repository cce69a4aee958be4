# A list built by `concat` at every level of a recursion.
def hanoi = bu eq 0 . $1 -> "<>" ; concat . [hanoi . [pred . $1, $2, $4, $3], [[$2, $3]], hanoi . [pred . $1, $4, $3, $2]]
sum . @mul . hanoi : <SIZE, 1, 2, 3>
