# Currency conversion: each bid, in euros.
def converted {auction, bidder, price, time} = {auction: auction, bidder: bidder, euros: 0.908 * price, time: time}

@converted
