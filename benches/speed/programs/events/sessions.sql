select count(*) sessions
from (select sent - lag(sent) over (partition by bidder order by id) pause from offers)
where pause is null or pause > 200
