select t.symbol, sum(shares * ask) as cost
from trades t asof join quotes q on t.symbol = q.symbol and t.time >= q.time
group by all
