# Calls and small integers, with no stream at all.
def fib = lt . [id, "2"] -> id ; add . [fib . pred, fib . pred . pred]
fib : SIZE
