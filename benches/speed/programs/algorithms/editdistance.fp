# Levenshtein's distance between two words of a four-letter alphabet, row by row.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def letters = @(mod . [id, "4"]) . draws
# A row's cell, from the one to its left and <letter, letter, diagonal, above>.
def cell = min . [succ . min . [$1, $4 . $2], add . [$3 . $2, (eq . [$1, $2] . $2 -> "0" ; "1")]]
def row = scan cell . apndl . [succ . $1 . $1, @apndl . distl . [$2, zip . [$3, $1, tl . $1]]]
def distance = $r1 . $1 . fold [row . [$1 . $1, $2, $2 . $1], $2 . $1] . [[apndl . ["0", iota . length . $2], $2], $1]
def bench = distance . [take . [id, letters], take . [id, drop . [id, letters]]]
bench : SIZE
