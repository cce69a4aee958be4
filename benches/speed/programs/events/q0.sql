from bids
