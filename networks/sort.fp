# Selection sort (Rollins, 1983, section 5.4).
#
# Put the least element in front of the rest, sorted. The result is a stream, so a reader pays only
# for what it takes: `$1 . selsort` finds the least element and sorts nothing else.

# ls : <x, s> says whether x is less than every element of s.
def ls = null . $2 -> "T" ; /and . @lt . distl
def least = null -> "0" ; ls . [$1, tl] -> $1 ; least . tl

# delete : <x, s> is s without its first x.
def delete = eq . [$1, $1 . $2] -> tl . $2 ; apndl . [$1 . $2, delete . [$1, tl . $2]]

def selsort = (null . $2 -> "<>" ; apndl . [$1, selsort . delete]) . [least, id]

selsort : <5,3,8,1,9,2>    # <1,2,3,5,8,9>
