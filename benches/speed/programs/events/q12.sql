select floor(arrival / 10)::bigint * 10 as start, bidder, count(*) bids from bids group by all
