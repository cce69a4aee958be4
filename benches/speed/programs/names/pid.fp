# A PID loop round a first-order plant. The argument is the stream of set points.
def loop(p, i, d) target = y where {
  def error = target - y
  def total = error + delay(1) . total
  def u = p * error + (i * total + d * (error - delay(1) . error))
  def y = delay(1) . (0.75 * y + 0.125 * u)
}
def setpoint n = n | iota | @(div . [id, 100] % 2 | float)
setpoint | loop(2.0, 0.5, 0.25) | sum : SIZE
