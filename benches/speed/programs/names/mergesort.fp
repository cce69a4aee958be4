# Divide and conquer, on the library's `merge`.
def draws = iterate (id * 16807 % 2147483647)
def mergesort xs = size < 2 -> xs ; merge . [mergesort . take(half), mergesort . drop(half)]
  where { def size = length . xs  def half = div . [size, 2] }
draws | take(SIZE) | mergesort | enumerate | @mul | sum : 1
