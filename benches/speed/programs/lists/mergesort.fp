# Divide and conquer, on the library's `merge`.
def draws = apndl . [id, draws . mod . [bu mul 16807, "2147483647"]]
def half = div . [length, "2"]
def mergesort = bu gt 2 . length -> id ; merge . [mergesort . take . [half, id], mergesort . drop . [half, id]]
sum . @mul . enumerate . mergesort . bu take SIZE . draws : 1
