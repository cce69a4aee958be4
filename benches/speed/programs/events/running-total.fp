# How many offers leave their bidder's total above ten million.
def plus [[bidder, total], [_, price]] = [bidder, total + price]

@[$bidder, $price] | scanby $1 plus | filter ($2 > 10000000) | [{offers: length}]
