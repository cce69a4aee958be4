select time - time % 60 as minute, count(*) offers, sum(price) total from offers group by all
