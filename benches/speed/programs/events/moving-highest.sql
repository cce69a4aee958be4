select coalesce(sum(highest), 0) total
from (select id, max(price) over (order by id rows 999 preceding) highest from offers)
where id >= 999
