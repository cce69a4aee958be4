# A Kalman filter in matrix form that tracks position, speed and acceleration from noisy positions.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def dot = zip | @mul | sum
def mm = [$1, $2 | trans] | distr | @(distl | @dot)
def madd = zip | @(zip | @add)
def msub = zip | @(zip | @sub)
def scale = distl | @(distl | @mul)
def A = "<<1.0,0.1,0.005>,<0.0,1.0,0.1>,<0.0,0.0,1.0>>"
def H = "<<1.0,0.0,0.0>>"
def Q = "<<0.001,0.0,0.0>,<0.0,0.001,0.0>,<0.0,0.0,0.001>>"
def I = "<<1.0,0.0,0.0>,<0.0,1.0,0.0>,<0.0,0.0,1.0>>"
def predict = {x: mm . [A, $x], P: madd . [mm . [mm . [A, $P], trans . A], Q]}
# The argument of each of these is <prediction, measurement>.
def PH = mm . [$P . $1, trans . H]
def gain = scale . [1 / ($1 . $1 . mm . [H, PH] + 0.33), PH]
def innovation = ($2 - $1 . $1 . mm . [H, $x . $1])
def correct = {x: madd . [$x . $1, scale . [innovation, gain]], P: mm . [msub . [I, mm . [gain, H]], $P . $1]}
def kalman = [{x: "<<0.0>,<0.0>,<0.0>>", P: I}, id] | apndl | scan ([$1 | predict, $2] | correct) | tl
def bench = noise | enumerate | @($1 * 0.01 + $2) | kalman | @($x | $2 | $1) | checksum
bench : SIZE
