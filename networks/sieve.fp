# The primes, from a network that grows.
#
# The first number of the stream is prime. The rest pass through a filter that drops its multiples,
# and into another sieve. That filter lives on after the call begins, so the network gains a stage
# for each prime.

def integers = apndl . [id, integers . succ]

def sieve [prime, ..rest] = apndl . [prime, rest | filter (id % prime != 0) | sieve]

bu take 10 . sieve . integers : 2    # <2,3,5,7,11,13,17,19,23,29>
