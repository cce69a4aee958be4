# Three readers of one loop, a merge written in FP, and integers past 64 bits.
def union = lt . @$1 -> apndl . [$1 . $1, union . [tl . $1, $2]]
          ; gt . @$1 -> apndl . [$1 . $2, union . [$1, tl . $2]]
          ; apndl . [$1 . $1, union . @tl]
def hamming = apndl . [id, union . [@(bu mul 2), union . [@(bu mul 3), @(bu mul 5)]] . hamming]
$1 . bu drop LAST . hamming : 1
