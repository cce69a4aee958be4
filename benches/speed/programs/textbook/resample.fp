# A change of sample rate by 2/3: put a zero after each sample, smooth with a FIR filter, and keep every third.
def tone = @(sin . bu mul 0.01 . float) . iterate succ . "0"
def up = apndl . [$1, apndl . ["0.0", up . tl]]
def dot = /add . @mul . trans
def fir = @(bu dot <0.125,0.5,0.75,0.5,0.125>) . bu window 5
def down = apndl . [$1, down . bu drop 3]
def bench = sum . @abs . take . [id, down . fir . up . tone]
bench : SIZE
