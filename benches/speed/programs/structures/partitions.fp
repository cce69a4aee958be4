# Every way to write a number as a sum of parts that do not rise. The answer is the number of parts in all.
def partitions [n, most] = n == 0 -> [<>] ; (min . [n, most] | iota | @starting | concat)
  where { def starting k = partitions . [n - k, k] | @(apndl . [k, id]) }
def bench n = partitions . [n, n] | @length | sum
bench : SIZE
