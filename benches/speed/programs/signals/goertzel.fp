# A touch-tone detector: the power of eight tones in each block of 205 samples, by Goertzel's recurrence.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def tones = "<697,770,852,941,1209,1336,1477,1633>"
def coefficients = tones | @(2 * cos . (2 * pi * id / 8000))
# The state is <coefficient, last value, the one before>, and a step takes <state, sample>.
def step = [$1$1, $2 + $1$1 * $1$2 - $1$3, $1$2]
def power = ($2 * $2 + $3 * $3 - $1 * $2 * $3)
# <coefficient, block> -> power
def goertzel = [[$1, "0.0", "0.0"], $2] | fold step | power
def bank = [coefficients, id] | distr | @goertzel
def bench = noise | chunk(205) | @bank | concat | checksum
bench : SIZE
