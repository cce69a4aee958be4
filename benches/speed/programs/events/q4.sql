select category, avg(price) mean
from (select category, max(price) price
      from auctions a join bids b on a.id = b.auction and b.time between a.time and a.expires
      group by a.id, category)
group by category
