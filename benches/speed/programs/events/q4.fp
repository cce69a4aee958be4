# Average price for a category, of the auctions that have closed.
use 'sales.fp'

sales | summarize $category {mean: @$price | mean}
