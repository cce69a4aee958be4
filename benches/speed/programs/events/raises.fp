# The sum of the amounts by which offers beat the best so far in their auctions.
def step [best, {price}] = price > best -> [price, [price - best]] ; [best, <>]

track($auction, 0, step) | [{total: sum}]
