# A PID controller that steers a sluggish plant toward a stream of set points.
#
# The drive is a weighted sum of the error, of its running total and of its latest change. The plant's
# level follows the drive one step later, and comes back to make the next error. Each equation names a
# flow: `error` is read in four places and computed once.

def control target = level where {
  def error = target - level
  def total = error + delay(1) . total
  def change = error - delay(1) . error
  def drive = 2.0 * error + 0.5 * total + 0.25 * change
  def level = delay(1) . (0.75 * level + 0.125 * drive)
}

control | @fixed(2) : <1,1,1,1,1,1>    # <'0.00','0.34','0.51','0.64','0.72','0.78','0.83'>
