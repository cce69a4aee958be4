# Schroeder's reverberator, with delays for a rate of 8,000 samples a second.
#
# Four combs side by side each repeat the sound, ever more quietly. Their delays share no factor, so
# the echoes seldom coincide. Two all-pass filters then make many echoes of each, and colour none.

def comb(n, gain) x = y where { def y = delay(n) . (x + gain * y) }

def allpass(n, gain) x = late - gain * v where {
  def v = x + gain * late
  def late = delay(n) . v
}

def reverb x = 0.6 * x + 0.2 * wet where {
  def echoes = comb(239, 0.87) . x + comb(293, 0.85) . x + comb(331, 0.83) . x + comb(349, 0.82) . x
  def wet = echoes | allpass(41, 0.7) | allpass(13, 0.7)
}

comb(2, 0.5) | take(7) : <8,0,0,0,0,0,0>    # <0,0,8.0,0.0,4.0,0.0,2.0>
