# Processing time windows: how many bids of each bidder arrive in each ten seconds.
def counts [start, bids] = bids | countby $bidder | @{start: start, bidder: $1, bids: $2}

tumble($arrival, 10) | @counts | concat
