# The thesis's matrix product, on a generated square matrix.
def IP = /add . @mul . trans
def MM = @@IP . @distl . distr . [$1, trans . $2]
def matrix = @@(mod . [mul, "7"]) . @distl . distr . [iota, iota]
/add . @/add . MM . [matrix, matrix] : SIZE
