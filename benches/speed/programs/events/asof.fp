# What the trades of each symbol would cost at the latest quotes.
def cost [trade, quote] = {symbol: trade$symbol, cost: trade$shares * quote$ask}

[id, quotes] | asof($symbol, $time) | filter (not . isnull . $2) | @cost | summarize $symbol {cost: @$cost | sum}
