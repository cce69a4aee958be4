# The integers from n on, by recursion (Rollins, 1983, section 5.3).
#
# Put n in front of the integers from n + 1. The inner call has a new argument, so `graph --depth 1`
# shows it as a box that stands for the whole network again. Nothing is left to do once that call
# begins, so it runs as a loop. Compare integers-loop.fp.

def integers = apndl . [id, integers . succ]

bu take 10 . integers : 1    # <1,2,3,4,5,6,7,8,9,10>
