# How many sessions there are, with some 13,000 open at once.
sessions($bidder, $sent, 200) | [{sessions: length}]
