select count(*) offers
from (select sum(price) over (partition by bidder order by id) total from offers)
where total > 10000000
