# An octave equaliser: eight peaking biquads in a row, each designed from its frequency and its gain.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def biquad(b0, b1, b2, a1, a2) x = y where {
  def y = b0 * x + b1 * delay(1) . x + b2 * delay(2) . x - a1 * delay(1) . y - a2 * delay(2) . y
}
def peak(hertz, decibels) x = x | biquad((1 + alpha * gain) / a0, a1, (1 - alpha * gain) / a0, a1, (1 - alpha / gain) / a0) where {
  def gain = pow . [10, decibels / 40]
  def omega = 2 * pi * hertz / 48000
  def alpha = sin . omega / 2.8
  def a0 = 1 + alpha / gain
  def a1 = -2 * cos . omega / a0
}
def equalise = peak(125, 4) | peak(250, -3) | peak(500, 2) | peak(1000, -5)
  | peak(2000, 3) | peak(4000, 6) | peak(8000, -2) | peak(16000, 1)
def bench = noise | equalise | checksum
bench : SIZE
