NR > 1 {if (!($5 in last) || $2 - last[$5] > 200) n++; last[$5] = $2}
END {print "sessions"; print n}
