# A second-order filter in direct form II, and its answer to a single pulse.
#
#     w = x + 0.5 w' - 0.25 w''        y = 0.25 w + 0.5 w' + 0.25 w''
#
# A prime is a delay of one sample. Both equations read the same two delays, and `zip` keeps all their
# readers in step. So each delay is one node, and the whole state of the filter is two numbers.

def w = @(add . [$1, sub . [bu mul 0.5 . $2, bu mul 0.25 . $3]]) . zip . [id, w1, w2]
def w1 = apndl . ["0.0", w]
def w2 = apndl . ["0.0", w1]

def biquad = @(bu mul 0.25 . add . [add . [$1, $3], bu mul 2 . $2]) . zip . [w, w1, w2]

biquad : <1,0,0,0,0,0>    # <0.25,0.625,0.5,0.09375,-0.078125,-0.0625>
