select sum(most) total
from (select max(n) most
      from (select start, count(*) n
            from (select auction, sent - sent % 10 - unnest([0, 10, 20, 30, 40, 50]) as start from offers)
            group by start, auction)
      group by start)
