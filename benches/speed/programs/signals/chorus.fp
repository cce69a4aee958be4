# A chorus of three voices. Each reads the last 1024 samples at a delay that a sine sweeps, and interpolates.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def sine(hertz) = iterate succ . 0 | @(2 * pi * hertz / 48000 * id | sin)
# The newest sample is the last of `past`.
def tap [lag, past] = (1 - fraction) * nth . [1024 - whole, past] + fraction * nth . [1023 - whole, past] where {
  def whole = floor . lag
  def fraction = lag - whole
}
def voice(centre, depth, hertz) x = [centre + depth * sine(hertz), x | delay(1023) | window(1024)] | zip | @tap
def chorus x = 0.5 * x + 0.3 * (voice(500, 120, 0.8) . x + voice(700, 160, 0.5) . x + voice(850, 90, 1.3) . x)
def bench = noise | chorus | checksum
bench : SIZE
