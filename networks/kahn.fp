# Zeros and ones by turns, from the example network of Kahn (1974), written as his equations.
#
# One process takes a token from each of its two inputs in turn. Its output is dealt out again, the
# odd tokens to one side and the even ones to the other, and each side starts with a token of its own.
# So two tokens go round for ever. x, y and z all have one argument, so each is one flow of one loop.

def alternate [[first, ..rest], other] = apndl . [first, alternate . [other, rest]]
def odds = apndl . [$1, odds . tl . tl]

def x = alternate . [y, z]
def y = apndl . ["0", odds . x]
def z = apndl . ["1", odds . tl . x]

bu take 8 . x : <>    # <0,1,0,1,0,1,0,1>
