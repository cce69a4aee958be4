# The longest increasing subsequence, by a table of the best length that ends at each element.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def longest = /max . apndl . ["0", @($2 . $2) . filter (lt . [$1 . $2, $1]) . distl]
def extend = apndl . [[$2, succ . longest . [$2, $1]], $1]
def bench = /max . @$2 . fold extend . ["<>", take . [id, draws]]
bench : SIZE
