# Schroeder's reverb with Freeverb's delays: four damped feedback combs side by side, then two all-passes.
def noise = take . [id, @(id / 1073741824 - 1) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
# <n, signal> -> the signal, n samples later
def delay = [$1 | iota | @"0.0", $2] | concat
# The argument of each of these is <n, signal>.
def comb = [$1, [$2, damped] | zip | @($1 + 0.84 * $2)] | delay
def damped = [comb, ["0.0", damped] | apndl] | zip | @(0.8 * $1 + 0.2 * $2)
def line = [$1, [$2, line] | zip | @($1 + 0.5 * $2)] | delay
def allpass = [line, $2] | zip | @sub
def combs = [comb(1116), comb(1188), comb(1277), comb(1356)] | zip | @sum
def reverb = combs | allpass(556) | allpass(441)
def bench = [id, noise | reverb] | take | checksum
bench : SIZE
