# A 64-tap low-pass FIR filter (a Hamming-windowed sinc) on noise.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def sinc = (sin / id)
def tap = ((0.25 * pi * (id - 32.5) | sinc) * 0.25 * (0.54 - 0.46 * cos . (2 * pi * (id - 1) / 63)))
def taps = "64" | iota | @tap
def dot = zip | @mul | sum
def fir = window(64) | @([taps, id] | dot)
def bench = noise | fir | checksum
bench : SIZE
