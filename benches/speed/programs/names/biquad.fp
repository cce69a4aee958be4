# A biquad in direct form II.
def biquad x = 0.25 * w + (0.5 * w1 + 0.25 * delay(1) . w1)
  where { def w = x + (0.5 * w1 + -0.25 * delay(1) . w1)  def w1 = delay(1) . w }
def saw n = n | iota | @(id % 7 | float)
saw | biquad | sum : SIZE
