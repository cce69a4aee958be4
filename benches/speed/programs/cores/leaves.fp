# A fold over a lazy tree, with costly leaves.
def mix = $2 . (while (bu lt 0 . $1) [pred . $1, mod . [bu add 11 . bu mul 69621 . $2, "2147483647"]]) . ["40", id]
def tree = bu eq 0 -> "1" ; [tree . pred, tree . pred]
def total = atom -> mix ; add . @total
total . tree : SIZE
