select start, auction, count(*) bids
from (select auction, time - time % 2 - unnest([0, 2, 4, 6, 8]) as start from bids)
group by start, auction
qualify count(*) = max(count(*)) over (partition by start)
