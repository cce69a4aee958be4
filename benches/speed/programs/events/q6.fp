# Average selling price by seller: after each sale, the mean of that seller's last ten.
use 'sales.fp'

def step [before, {seller, price}] = [prices, [{seller: seller, mean: mean . prices}]]
  where { def prices = apndl . [price, before] | take(10) }

sales | track($seller, <>, step)
