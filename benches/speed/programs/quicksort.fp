# Quicksort on pseudo-random numbers. The second of the pair is what follows the sorted first.
def randoms = apndl . [id, @(mod . [add . [mul . [id, "48271"], "11"], "2147483647"]) . randoms]
def below = @$2 . filter gt . distl . [$1, tl]
def others = @$2 . filter (not . gt) . distl . [$1, tl]
def onto = null . $1 -> $2 ; onto . [below . $1, apndl . [$1 . $1, onto . [others . $1, $2]]]
/sub . onto . [bu take SIZE . randoms, "<>"] : 1
