# A 16-tap LMS adaptive filter that identifies a noisy FIR system; the checksum is of its error.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def dot = zip | @mul | sum
def frames = window(16)
def desired = frames | @(0.5 * $16 - 0.3 * $12 + 0.2 * $3 + 0.1 * $1 * $2)
def error = [desired, weights, frames] | zip | @($1 - dot . [$2, $3])
# <w, e, x> -> w + mu e x
def adapt = [$1, [0.01 * $2, $3] | distl | @mul] | zip | @add
def weights = ["16" | iota | @"0.0", [weights, error, frames] | zip | @adapt] | apndl
def bench = noise | error | checksum
bench : SIZE
