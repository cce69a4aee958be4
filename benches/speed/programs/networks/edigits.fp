# The digits of e by Turner's spigot: a fraction in mixed radix is multiplied by ten, and its carries are passed on.
def carried [radix, places] = apndl . [places$1 + div . [settled, radix], apndl . [later$1 % radix, tl . later]] where {
  def later = carried . [radix + 1, tl . places]
  def settled = places$2 % radix + 9 < radix -> places$2 ; later$1
}
def digits places = apndl . [places$1, digits . carried . [2, apndl . [0, @(id * 10) . tl . places]]]
def bench n = apndl . [2, iterate id . 1] | digits | take(n) | sum
bench : SIZE
