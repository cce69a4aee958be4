# A level that halves at each step, and rises by each element of the input. docs/tutorial.md builds it up.
#
# `level` reads its own output through `apndl`, which puts one element before it and so delays it by a step.

def before = [const(0), level] | apndl
def level = [before, id] | zip | @($1 / 2 + $2)

level : <8,0,0,4>    # <8.0,4.0,2.0,5.0>
