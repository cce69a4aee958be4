# The Fibonacci numbers, from a stream added to its own tail.
#
# The two seeds start the loop. After them, `+` adds the stream to the same stream one step ahead,
# element by element. Each number is computed once, however often it is read.

def fibonacci [a, b] = numbers
  where { def numbers = apndl . [a, apndl . [b, numbers + tl . numbers]] }

bu take 12 . fibonacci : <0,1>    # <0,1,1,2,3,5,8,13,21,34,55,89>
