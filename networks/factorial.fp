# The factorial, with no definition that names itself (after Rollins, 1983, chapter 6).
#
# The scheme takes <f, n>, where f is the function to use for smaller numbers, and calls it with
# `apply`. `Y` ties the knot: it hands the scheme the very function that it is making.

def scheme = bu eq 0 . $2 -> "1" ; mul . [$2, apply . [$1, pred . $2]]
def factorial = Y scheme

factorial : 25    # 15511210043330985984000000
