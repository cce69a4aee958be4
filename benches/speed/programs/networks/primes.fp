# The primes, by trial division with the very stream that is being made. Its buffer is all the primes so far.
def from = apndl . [id, from . succ]
def isprime = all (bu ne 0 . mod) . takewhile (ge . [$1, mul . [$2, $2]]) . distl
def primes = apndl . ["2", @$1 . filter isprime . distr . [from . "3", primes]]
def bench = $1 . drop . [pred, primes]
bench : SIZE
