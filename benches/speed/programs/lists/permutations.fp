# Nested maps and `concat`, on many short sequences.
def others = @$2 . filter ne . distl
def starting = @apndl . distl . [$1, permutations . others]
def permutations = null -> [id] ; concat . @starting . distr . [id, id]
sum . @/sub . permutations . iota : SIZE
