# A polyphase resampler from 48 to 64 kHz: a 64-tap low-pass in four phases of 16, so three samples give four.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def sinc = (sin / id)
def tap = ((0.25 * pi * (id - 32.5) | sinc) * (0.54 - 0.46 * cos . (2 * pi * (id - 1) / 63)))
# Phase p has every fourth tap from tap p on. It is reversed, since a window ends in its newest sample.
def phases = "64" | iota | @tap | chunk(4) | trans | @reverse
def dot = zip | @mul | sum
def interpolate = window(16) | @([phases, id] | distr | @dot) | concat
def decimate = chunk(3) | @$1
def bench = noise | interpolate | decimate | checksum
bench : SIZE
