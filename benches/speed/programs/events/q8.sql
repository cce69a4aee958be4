select id, name, time - time % 10 as start
from people p semi join auctions a on p.id = a.seller and p.time // 10 = a.time // 10
