select bidder, count(*) bids, min(time) as first, max(time) as last
from (select bidder, time, sum(opens) over (partition by bidder order by id) as session
      from (select id, bidder, time, coalesce(time - lag(time) over (partition by bidder order by id) > 10, true)::int opens
            from bids))
group by bidder, session
