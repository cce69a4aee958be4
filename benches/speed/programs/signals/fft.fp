# The magnitudes of a 64-point radix-2 FFT of each block; a complex number is a pair.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def cadd = [$1 . $1 + $1 . $2, $2 . $1 + $2 . $2]
def csub = [$1 . $1 - $1 . $2, $2 . $1 - $2 . $2]
def cmul = [$1 . $1 * $1 . $2 - $2 . $1 * $2 . $2, $1 . $1 * $2 . $2 + $2 . $1 * $1 . $2]
def cabs = ($1 * $1 + $2 * $2 | sqrt)
def roots = "32" | iota | @(-pi * (id - 1) / 32 | [cos, sin])
# m -> the m twiddles of a transform of size 2 m
def twiddles = [["32", id] | div, roots] | chunk | @$1
def butterflies = [$1, [$2 | length | twiddles, $2] | zip | @cmul] | zip | [@cadd, @csub] | concat
def fft = (length == 1) -> id ; butterflies . @fft . trans . chunk(2)
def bench = noise | @[id, "0.0"] | chunk(64) | @fft | concat | @cabs | checksum
bench : SIZE
