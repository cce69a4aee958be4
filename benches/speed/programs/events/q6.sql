select seller, avg(price) over (partition by seller order by expires, id rows 9 preceding) mean
from (select a.id, seller, expires, max(price) price
      from auctions a join bids b on a.id = b.auction and b.time between a.time and a.expires
      group by all)
