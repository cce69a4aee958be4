select auction, bidder, 0.908::double * price euros, time from bids
