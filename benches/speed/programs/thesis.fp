# The programs of Rollins (1983, section 5.4). The "new" ones do without the primitives distl, distr and trans.
def IP = /add . @mul . trans
def MM = @@IP . @distl . distr . [$1, trans . $2]

def newdistl = null . $2 -> "<>" ; apndl . [[$1, $1 . $2], newdistl . [$1, tl . $2]]
def newdistr = null . $1 -> "<>" ; apndl . [[$1 . $1, $2], newdistr . [tl . $1, $2]]
def newtrans = /and . @null -> "<>" ; apndl . [@$1, newtrans . @tl]
def newIP = /add . @mul . newtrans
def newMM = @@newIP . @newdistl . newdistr . [$1, newtrans . $2]

def ls = null . $2 -> "T" ; /and . @lt . distl
def least = null -> "0" ; ls . [$1, tl] -> $1 ; least . tl
def delete = eq . [$1, $1 . $2] -> tl . $2 ; apndl . [$1 . $2, delete . [$1, tl . $2]]
def sort = (null . $2 -> "<>" ; apndl . [$1, sort . delete . [$1, $2]]) . [least, id]

def newls = null . $2 -> "T" ; /and . @lt . newdistl
def newleast = null -> "0" ; newls . [$1, tl] -> $1 ; newleast . tl
def newsort = (null . $2 -> "<>" ; apndl . [$1, newsort . delete . [$1, $2]]) . [newleast, id]

# Their arguments, from a size: two square matrices, and the numbers below it in falling order.
def matrices = [id, id] . @@(mod . [mul, "7"]) . @distl . distr . [iota, iota]
def falling = reverse . @pred . iota
