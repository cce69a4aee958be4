# A run-length coder and its decoder, back to back. The answer is a checksum of what comes out.
def noise = iterate (mod . [bu mul 48271, "2147483647"]) . "1"
def pixels = @(bu gt 2 . mod . [id, "7"] -> "1" ; "0") . noise
# The coder's argument is the value of the run, its length so far, and the rest of the input.
def runs = null . $3 -> [[$1, $2]]
         ; eq . [$1, $1 . $3] -> runs . [$1, succ . $2, tl . $3]
         ; apndl . [[$1, $2], runs . [$1 . $3, "1", tl . $3]]
def encode = runs . [$1, "1", tl]
def replicate = bu eq 0 . $2 -> "<>" ; apndl . [$1, replicate . [$1, pred . $2]]
def decode = concat . @replicate
def bench = sum . @mul . enumerate . decode . encode . take . [id, pixels]
bench : SIZE
