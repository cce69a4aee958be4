select count(*) windows, coalesce(sum(mean), 0) total
from (select id, avg(ask) over (order by id rows 999 preceding) mean from quotes)
where id >= 999
