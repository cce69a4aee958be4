# Hamming's numbers: those with no prime factor but 2, 3 and 5, in order.
#
# After 1, each is an earlier one times 2, 3 or 5. So three readers scale the loop's own output, each
# at its own pace, and the network holds only what lies between the fastest and the slowest.

# Merges two rising, endless streams. A number that is in both comes out once.
def union = lt . @$1 -> apndl . [$1 . $1, union . [tl . $1, $2]]
          ; gt . @$1 -> apndl . [$1 . $2, union . [$1, tl . $2]]
          ; apndl . [$1 . $1, union . @tl]

def hamming = apndl . [id, union . [@(bu mul 2), union . [@(bu mul 3), @(bu mul 5)]] . hamming]

bu take 15 . hamming : 1    # <1,2,3,4,5,6,8,9,10,12,15,16,18,20,24>
