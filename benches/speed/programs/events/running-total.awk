NR > 1 && (total[$5] += $6) > 10000000 {n++}
END {print "offers"; print n + 0}
