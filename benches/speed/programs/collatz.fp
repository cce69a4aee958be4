# An expensive function over a stream: work for every core.
def next = eq . [mod . [id, "2"], "0"] -> div . [id, "2"] ; succ . bu mul 3
def steps = $2 . (while (gt . [$1, "1"]) [next . $1, succ . $2]) . [id, "0"]
sum . @steps . iota : SIZE
