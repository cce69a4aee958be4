# A PID controller that steers a sluggish plant toward a stream of set points.
#
# The drive is a weighted sum of the error, of its running total and of its latest change. The plant's
# level follows the drive one step later, and comes back to make the next error. Each equation names a
# flow: `error` is read in four places and computed once.

def delay = apndl . ["0.0", id]

def error = @sub . zip . [id, level]
def total = @add . zip . [error, delay . total]
def change = @sub . zip . [error, delay . error]
def drive = @(sum . @mul . bu zip <2.0,0.5,0.25>) . zip . [error, total, change]
def level = delay . @(add . [bu mul 0.75 . $1, bu mul 0.125 . $2]) . zip . [level, drive]

@(bu fixed 2) . level : <1,1,1,1,1,1>    # <'0.00','0.34','0.51','0.64','0.72','0.78','0.83'>
