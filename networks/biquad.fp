# A second-order filter in direct form II, and its answer to a single pulse.
#
# Operators work on streams element by element, and `delay(1)` puts a zero in front of one. Both
# equations read the same two delays, and their readers keep in step. So each delay is one node, and
# the whole state of the filter is two numbers.

def biquad x = 0.25 * (w + w2 + 2 * w1) where {
  def w = x + (0.5 * w1 - 0.25 * w2)
  def w1 = delay(1) . w
  def w2 = delay(1) . w1
}

biquad : <1,0,0,0,0,0>    # <0.25,0.625,0.5,0.09375,-0.078125,-0.0625>
