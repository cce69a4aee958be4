# An alarm for each minute in which a service's log has three errors or more.
#
#     fpnet run networks/alarm.fp networks/service.logfmt --follow --idle 5s --to logfmt
#
# `inorder` waits ten seconds for lines that are out of order. `tumble` gives a pair of each minute's start
# and its lines. It keeps only the two counts of the open minute, so the log may grow for ever.

def counts = {
  minute: $1 | formattime("%R"),
  requests: $2 | length,
  errors: $2 | filter ($status >= 500) | length
}

inorder($at, "10s") | tumble($at, "1m") | @counts | filter ($errors >= 3)
