# Highest bid: that of each ten seconds, and of equal ones the first.
def highest [start, bids] = {start: start, auction: best$auction, bidder: best$bidder, price: best$price}
  where { def best = bids | maxby $price }

tumble($time, 10) | @highest
