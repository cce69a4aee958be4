# A network that grows by one filter for each prime.
def integers = apndl . [id, integers . succ]
def sift = @$2 . filter (ne . [mod . [$2, $1], "0"]) . distl
def sieve = apndl . [$1, sieve . sift . [$1, tl]]
$1 . bu drop LAST . sieve . integers : 2
