# The mean of the day's highest temperature over each run of seven days.
#
#     fpnet run networks/moving-average.fp --input networks/weather.csv --to csv
#
# A program that ends in a function is applied to the stream of input records. `window` slides along
# that stream and holds one week at a time, so the file may be of any length.

def weekly days = {date: days$r1$date, mean: days | @$temp_max | mean}

window(7) | @weekly
