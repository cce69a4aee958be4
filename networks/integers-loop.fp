# The integers from n on, by feedback (Rollins, 1983, section 5.3).
#
# Put n in front of this very stream, with one added to each element. The inner call has the
# function's own argument, so it needs no call at all: an arc leads the output back to the input,
# and one token goes round for ever. Compare integers.fp.

def integers = apndl . [id, @succ . integers]

bu take 10 . integers : 1    # <1,2,3,4,5,6,7,8,9,10>
