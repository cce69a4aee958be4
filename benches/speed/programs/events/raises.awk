NR > 1 && $6 > best[$4] + 0 {n += $6 - best[$4]; best[$4] = $6}
END {printf "total\n%.0f\n", n}
