# The Fibonacci numbers, from a stream added to its own tail.
#
# The two seeds start the loop. After them, each number is the sum of a pair that `zip` makes of the
# stream and the same stream one step ahead. Each is computed once, however often it is read.

def fibonacci = apndl . [$1, apndl . [$2, @add . zip . [id, tl] . fibonacci]]

bu take 12 . fibonacci : <0,1>    # <0,1,1,2,3,5,8,13,21,34,55,89>
