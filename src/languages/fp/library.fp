# The part of the library that is written in FP.
#
# Each paragraph is one definition. Its comment says how it is used, what it gives, and an example with its result.
# A functional that is written before its operand has those in `functionals.rs` instead.

# member
# of a value and a sequence, whether the value is an element; it stops at the first that is
# member : <2,<1,2,4>>
# T
def member [x, s] = s | any (eq . [x, id])

# repeat
# its argument, for ever
# take(3) . repeat : 7
# <7,7,7>
def repeat = iterate id

# downsample(n)
# every nth element of a sequence, starting with the first; nothing is filtered
# downsample(3) : <1,2,3,4,5,6,7>
# <1,4,7>
def downsample(n) = chunk(n) | @$1

# upsample(n)
# each number or frame of a sequence, followed by n - 1 zeros of its kind; nothing is filtered
# upsample(3) : <1,2>
# <1,0,0,2,0,0>
def upsample(n) = @spread | concat
  where { def spread x = apndl . [x, n - 1 | iota | @(x - x)] }

# try(f, g)
# all of the result of f, or that of g if any of it is undefined; a limit or a bad input record is not caught
# @try(number, 0) : <'7','oops'>
# <7,0>
def try(f, g) x = result$1 -> result$2 ; g
  where { def result = outcome(force . f) . x }

def fails(f) = not . $1 . outcome(force . f)

def rankby(f) = sortby f | enumerate | runsby (f . $2) | @(ranked . $2) | concat
  where { def ranked run = distl . [run$1$1, @$2 . run] }

# pivot(k, v)
# of a sequence, one record with a field for each element, named by k and holding v; the last of one name wins
# pivot($k, $v) : <{k:'a',v:1},{k:'b',v:2}>
# {a:1,b:2}
def pivot(k, v) = @[text . k, v] | record

# explode(name)
# of a record, one record for each element of that field, in the field's place; none if the field is missing
# explode("tag") : {id:1,tag:<7,8>}
# <{id:1,tag:7},{id:1,tag:8}>
def explode(name) row = ismissing . items -> <> ; (items | @(update . [row, record . [[key, id]]]))
  where { def key = name . row  def items = get(key) . row }
