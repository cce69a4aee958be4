# Floyd and Warshall's shortest paths between all pairs, on a matrix that is a list of rows.
def weights = @@(succ . mod . [add . [mul, bu mul 31 . $1], "101"]) . @distl . distr . [iota, iota]
def nth = $1 . drop . [pred . $1, $2]
# A row, given the vertex k and its row.
def relax = @min . trans . [$2, @add . distl . [nth . [$1 . $1, $2], $2 . $1]]
def through = force . @relax . distl . [[$2, nth . [$2, $1]], $1]
def bench = sum . @sum . fold through . [weights, iota]
bench : SIZE
