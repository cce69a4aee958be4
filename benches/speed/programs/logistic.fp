# A loop on floats: the logistic map, which magnifies any difference in rounding.
# The result is scaled into the range in which Haskell prints no exponent.
def next = mul . [bu mul 3.9, bu sub 1.0]
def orbit = $2 . (while (gt . [$1, "0"]) [pred . $1, next . $2]) . [id, "0.25"]
bu mul 1000.0 . orbit : SIZE
