select sum(price - best) total
from (select price, coalesce(max(price) over earlier, 0) best
      from offers
      window earlier as (partition by auction order by id rows between unbounded preceding and 1 preceding))
where price > best
