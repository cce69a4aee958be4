# A second-order phase-locked loop that recovers a vibrato from a noisy carrier; the checksum is of its frequency, in hertz.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def time = iterate succ . "0"
def carrier _ = 0.3 * time + 4 * (0.0005 * time | @sin) | @sin
def lowpass(k) x = y where { def y = k * x + (1 - k) * delay(1) . y }
def pll(centre, kp, ki) x = frequency where {
  def error = x * @cos . phase | lowpass(0.1)
  def integral = delay(1) . integral + ki * error
  def frequency = centre + kp * error + integral
  def phase = delay(1) . (phase + frequency | @wrap)
  def wrap angle = angle > pi -> angle - 2 * pi ; angle
}
def bench n = carrier + 0.2 * noise . n | pll(0.29, 0.04, 0.0004) | @(id * 48000 / (2 * pi)) | checksum
bench : SIZE
