select time - time % 10 as start, auction, bidder, price
from bids
qualify row_number() over (partition by start order by price desc, id) = 1
