# The quotes of its symbol that lie within a second of each trade.
[id, quotes] | within($symbol, $time, 1) | [{pairs: length, total: @$2$ask | sum}]
