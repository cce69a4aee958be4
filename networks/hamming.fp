# Hamming's numbers: those with no prime factor but 2, 3 and 5, in order.
#
# After 1, each is an earlier one times 2, 3 or 5. So three readers scale the loop's own output, each
# at its own pace, and the network holds only what lies between the fastest and the slowest.

# Merges two rising, endless streams. A number that is in both comes out once.
def union [xs, ys] = xs$1 < ys$1 -> apndl . [xs$1, union . [tl . xs, ys]]
                   ; xs$1 > ys$1 -> apndl . [ys$1, union . [xs, tl . ys]]
                   ; apndl . [xs$1, union . [tl . xs, tl . ys]]

def hamming = apndl . [id, union . [@(bu mul 2), union . [@(bu mul 3), @(bu mul 5)]] . hamming]

bu take 15 . hamming : 1    # <1,2,3,4,5,6,8,9,10,12,15,16,18,20,24>
