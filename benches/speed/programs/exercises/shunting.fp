# Dijkstra's shunting yard, and a stack machine for its output. A token is a number, or -1 for + and -2 for *.
def draws = iterate (mod . [bu mul 16807, "2147483647"]) . "1"
def tokens = apndl . ["1", concat . @[bu sub -1 . mod . [id, "2"], mod . [id, "1000"]] . take . [id, draws]]
# The argument is the stack of operators, and the input. A lower number binds more tightly.
def postfix = null . $2 -> $1
            ; bu le 0 . $1 . $2 -> apndl . [$1 . $2, postfix . [$1, tl . $2]]
            ; (null . $1 -> "F" ; le . @$1) -> apndl . [$1 . $1, postfix . [tl . $1, $2]]
            ; postfix . [apndl . [$1 . $2, $1], tl . $2]
def result = mod . [(bu eq -1 . $2 -> add . [$1, $2] . $1 ; mul . [$1, $2] . $1), "1000003"]
def execute = bu le 0 . $2 -> apndl . [$2, $1] ; apndl . [result, tl . tl . $1]
def bench = $1 . fold execute . ["<>", postfix . ["<>", tokens]]
bench : SIZE
