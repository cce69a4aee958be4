select name, city, state, a.id auction
from auctions a join people p on a.seller = p.id
where category = 10 and state in ('OR', 'ID', 'CA')
