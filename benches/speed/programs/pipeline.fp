# A counted stream through a filter, a map and a sum.
def integers = apndl . [id, integers . succ]
def wanted = eq . [mod . [id, "3"], "1"]
def scramble = mod . [mul . [id, id], "1000003"]
sum . @scramble . filter wanted . bu take SIZE . integers : 1
