# Lorenz's attractor as an analogue computer's patch: three Euler integrators, each fed by the others.
def integral(start) rate = apndl . [start, 0.005 * rate] | scan add
def bench n = take(n) . z | sum where {
  def x = integral(1.0) . (10.0 * (y - x))
  def y = integral(1.0) . (x * (28.0 - z) - y)
  def z = integral(1.0) . (x * y - 2.5 * z)
}
bench : SIZE
