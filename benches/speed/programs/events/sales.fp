# The winning price of each auction, in the order in which they close. None is open for longer than 20 seconds.
def closing {id: auction, time, expires, seller, category} =
  {auction: auction, time: expires, opened: time, seller: seller, category: category}
def closings = auctions | @closing | inorder($time, 20)

def valid [lot, bid] = lot$opened <= bid$time && bid$time <= lot$time
def sale [lot, pairs] = {seller: lot$seller, category: lot$category, price: pairs | @$2$price | /max}

def sales bids = [closings, bids] | within($auction, $time, 20) | filter valid
  | runsby {auction: $1$auction, seller: $1$seller, category: $1$category} | @sale
