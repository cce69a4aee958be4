# A binary search tree of triples: insert the keys one by one, then look up as many others.
def draws = iterate (id * 16807 % 2147483647) . "1"
def insert [tree, key] = null . tree -> [<>, key, <>] ; into . tree where {
  def into [left, own, right] = key < own -> [insert . [left, key], own, right]
                              ; key > own -> [left, own, insert . [right, key]]
                              ; tree
}
def holds [tree, key] = null . tree -> F ; search . tree where {
  def search [left, own, right] = key < own -> holds . [left, key] ; key > own -> holds . [right, key] ; T
}
def bench n = n | iota | filter (holds . [tree, id]) | length
  where { def tree = fold insert . [<>, take(n) . draws % 1000003] }
bench : SIZE
