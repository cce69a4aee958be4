# A level that halves at each step, and rises by each element of the input. docs/tutorial.md builds it up.
#
# `level` reads its own output through `delay(1)`, which puts a zero before it and so holds it back by a step.

def decay x = level where { def level = x + delay(1) . level / 2 }

decay : <8,0,0,4>    # <8.0,4.0,2.0,5.0>
