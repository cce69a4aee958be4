# The matrix product: Backus's program, as Rollins (1983, section 5.4) times it.
#
# `distr` and `distl` pair each row of the first matrix with each column of the second, and IP takes
# the inner product of each pair. There is no index and no loop. Being lazy, it computes only the
# elements that are read: `$1 . $1 . MM` takes a single inner product.

def IP = /add . @mul . trans
def MM = @@IP . @distl . distr . [$1, trans . $2]

MM : <<<1,2>,<3,4>>, <<5,6>,<7,8>>>    # <<19,22>,<43,50>>
