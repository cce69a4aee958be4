# Hot items: every two seconds, the auctions that had the most bids in ten.
def hottest [start, bids] = counts | filter ($2 == most) | @{start: start, auction: $1, bids: $2} where {
  def counts = bids | countby $auction
  def most = counts | @$2 | /max
}

slide($time, 10, 2) | @hottest | concat
