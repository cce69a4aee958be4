# A binomial coefficient by Pascal's rule: two calls at every depth, of uneven sizes.
def choose = or . [bu eq 0 . $2, eq] -> "1" ; add . [choose . [pred . $1, pred . $2], choose . [pred . $1, $2]]
choose . [id, div . [id, "2"]] : SIZE
