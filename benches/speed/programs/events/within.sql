-- Joining on neighbouring seconds too keeps DuckDB from trying every pair of one symbol.
select count(*) pairs, coalesce(sum(ask), 0) total
from (select symbol, time, floor(time)::bigint + unnest([-1, 0, 1]) as second from trades) t
join quotes q on t.symbol = q.symbol and t.second = floor(q.time)::bigint and abs(t.time - q.time) <= 1.0005
