# Small sequences as nodes of a tree, made and walked once.
def tree = bu eq 0 -> "<>" ; [tree . pred, tree . bu max 0 . pred . pred]
def nodes = null -> "1" ; succ . add . @nodes
nodes . tree : SIZE
