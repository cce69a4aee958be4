# Pascal's triangle, modulo a prime, a row for each token.
def next = @(mod . [add, "1000003"]) . trans . [apndl . ["0", id], apndr . [id, "0"]]
def rows = apndl . ["<1>", @next . rows]
def bench = sum . $1 . drop . [id, rows]
bench : SIZE
