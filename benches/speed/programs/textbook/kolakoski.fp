# Kolakoski's sequence, which lists the lengths of its own runs. Its buffer is a third of what has been read.
def symbol = bu sub 2 . mod . [id, "2"]
def run = bu eq 1 . $2 -> [symbol . $1] ; [symbol . $1, symbol . $1]
def k = concat . ["<1,2,2>", concat . @run . enumerate . bu drop 2 . k]
def bench = sum . take . [id, k]
bench : SIZE
