# Breadth-first search, a level at a time, in the graph from v to 2v + 1, 3v and v + 7 modulo the size. The answer is the
# total of the distances. The set of vertices that have been seen is a binary trie on their bits.
def has = null . $1 -> "F" ; bu eq 0 . $2 -> $1 . $1
        ; bu eq 0 . mod . [$2, "2"] -> has . [$2 . $1, div . [$2, "2"]] ; has . [$3 . $1, div . [$2, "2"]]
def put = null . $1 -> put . [["F", "<>", "<>"], $2] ; bu eq 0 . $2 -> ["T", $2 . $1, $3 . $1]
        ; bu eq 0 . mod . [$2, "2"] -> [$1 . $1, put . [$2 . $1, div . [$2, "2"]], $3 . $1]
        ; [$1 . $1, $2 . $1, put . [$3 . $1, div . [$2, "2"]]]
def neighbours = @mod . distr . [[succ . bu mul 2, bu mul 3, bu add 7] . $2, $1]
def visit = has . [$1 . $1, $2] -> $1 ; [put . [$1 . $1, $2], apndl . [$2, $2 . $1]]
# The argument is the size, the distance, and the pair of the set and the level.
def search = null . $2 . $3 -> "0"
           ; add . [mul . [$2, length . $2 . $3],
                    search . [$1, succ . $2, fold visit . [[$1 . $3, "<>"], concat . @neighbours . distl . [$1, $2 . $3]]]]
def bench = search . [id, "0", [put . "<<>,1>", "<1>"]]
bench : SIZE
