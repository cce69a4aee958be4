# JPEG's round trip on each block of 8 by 8 samples: a DCT by matrix products, quantisation, and the inverse DCT.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def dot = zip | @mul | sum
def mm = [$1, $2 | trans] | distr | @(distl | @dot)
# The pair of its row and its column for each place in a block.
def places = "8" | iota | [id, id] | distr | @distl
def basis = places | @@(($1 == 1 -> sqrt . "0.125" ; "0.5") * cos . (pi * (2 * $2 - 1) * ($1 - 1) / 16))
def steps = places | @@(0.02 * ($1 + $2))
def forward = mm . [mm . [basis, id], trans . basis]
def inverse = mm . [mm . [trans . basis, id], basis]
def quantise = [id, steps] | zip | @(zip | @(($1 / $2 | round) * $2))
def bench = noise | chunk(8) | chunk(8) | @(forward | quantise | inverse | concat) | concat | checksum
bench : SIZE
