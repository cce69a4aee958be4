# Two stages that each keep a float from one token to the next.
def first = sin . exp . cos . sin . exp . cos . add
def second = cos . exp . sin . cos . exp . sin . add
sum . scan second . scan first . @float . iota : SIZE
