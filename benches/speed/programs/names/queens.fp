# Counts the ways to place n queens, by backtracking.
def ways [n, placed] = n == length . placed -> 1 ; (n | iota | @attempt | sum) where {
  def attempt column = safe . [1, placed] -> ways . [n, apndl . [column, placed]] ; 0 where {
    def safe [distance, others] = null . others
      || column != others$1 && column + distance != others$1 && column - distance != others$1 && safe . [distance + 1, tl . others]
  }
}
ways . [id, "<>"] : SIZE
