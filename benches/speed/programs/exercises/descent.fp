# A recursive-descent parser for sums and products in brackets, which builds a tree that is then evaluated.
# Each parser gives the pair of its tree and the tokens that are left.
def text = bu eq 0 -> ["3"]
         ; concat . [["'('"], text . pred, [(bu eq 0 . mod . [id, "3"] -> "'*'" ; "'+'")], text . pred, ["'+'", id, "')'"]]
def sees = null . $2 -> "F" ; eq . [$1, $1 . $2]
def factor = bu sees '(' -> [$1, tl . $2] . expression . tl ; [$1, tl]
def term = (bu sees '*' . $2 -> [["'*'", $1, $1 . $2], $2 . $2] . [$1, term . tl . $2] ; id) . factor
def expression = (bu sees '+' . $2 -> [["'+'", $1, $1 . $2], $2 . $2] . [$1, expression . tl . $2] ; id) . term
def value = atom -> id ; mod . [(bu eq '+' . $1 -> add . [value . $2, value . $3] ; mul . [value . $2, value . $3]), "1000003"]
def bench = value . $1 . expression . text
bench : SIZE
