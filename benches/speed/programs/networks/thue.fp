# Thue-Morse: t = 0 : interleave (not t) (tl t). Its buffer is n/2 in any implementation.
def il = apndl . [$1 . $1, il . [$2, tl . $1]]
def t = apndl . ["0", il . [@(bu sub 1) . t, tl . t]]
def bench = sum . take . [id, t]
bench : SIZE
