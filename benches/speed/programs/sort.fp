# The thesis's selection sort, on its worst case.
def ls = null . $2 -> "T" ; /and . @lt . distl
def least = null -> "0" ; ls . [$1, tl] -> $1 ; least . tl
def delete = eq . [$1, $1 . $2] -> tl . $2 ; apndl . [$1 . $2, delete . [$1, tl . $2]]
def selsort = (null . $2 -> "<>" ; apndl . [$1, selsort . delete]) . [least, id]
/sub . selsort . reverse . iota : SIZE
