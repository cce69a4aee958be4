# Selection: the bids on a few auctions.
filter ($auction % 123 == 0) | @{auction: $auction, price: $price}
