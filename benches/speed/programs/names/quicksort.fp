# Quicksort on pseudo-random numbers.
def randoms = iterate ((id * 48271 + 11) % 2147483647)
def onto [xs, after] = null . xs -> after ; onto . [filter (pivot > id) . rest, apndl . [pivot, onto . [filter (pivot <= id) . rest, after]]]
  where { def pivot = $1 . xs  def rest = tl . xs }
/sub . onto . [take(SIZE) . randoms, "<>"] : 1
