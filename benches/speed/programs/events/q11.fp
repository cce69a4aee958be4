# User sessions: how many bids each bidder makes with no pause longer than ten seconds.
def session [bidder, bids] = {bidder: bidder, bids: length . bids, first: bids$1$time, last: bids$r1$time}

sessions($bidder, $time, 10) | @session
