# StreamIt's FM radio: a 64-tap low-pass, decimation by 4, a demodulator, and an equaliser of 5 bands (each two low-passes).
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def sinc = (sin / id)
# <cutoff, k> -> tap k
def tap = (($1 * pi * ($2 - 32.5) | sinc) * $1 * (0.54 - 0.46 * cos . (2 * pi * ($2 - 1) / 63)))
def lowtaps = [id, "64" | iota] | distl | @tap
def dot = zip | @mul | sum
# <cutoff, signal> -> signal
def lowpass = [$1 | lowtaps, $2 | window(64)] | distl | @dot
def decimate = chunk(4) | @$1
def demodulate = window(2) | @($1 * $2 | atan | (id * 8))
# <<low, high, gain>, signal> -> signal
def band = [$1 | $3, [[$1 | $2, $2] | lowpass, [$1 | $1, $2] | lowpass] | zip | @sub] | distl | @mul
def bands = "<<0.02,0.04,1.0>,<0.04,0.08,1.5>,<0.08,0.16,2.0>,<0.16,0.32,1.5>,<0.32,0.64,1.0>>"
def equalise = [bands, id] | distr | @band | zip | @sum
def bench = noise | lowpass(0.2) | decimate | demodulate | equalise | checksum
bench : SIZE
