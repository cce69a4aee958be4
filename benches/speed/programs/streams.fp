# A map, a filter and a merge, each written in FP.
def integers = apndl . [id, integers . succ]
def triples = apndl . [bu mul 3 . $1, triples . tl]
def odds = eq . [mod . [$1, "2"], "1"] -> apndl . [$1, odds . tl] ; odds . tl
def merge = lt . @$1 -> apndl . [$1 . $1, merge . [tl . $1, $2]] ; apndl . [$1 . $2, merge . [$1, tl . $2]]
sum . bu take SIZE . merge . [triples . integers, odds . integers] : 1
