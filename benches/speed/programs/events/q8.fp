# Monitor new users: those who open an auction in the same window of ten seconds in which they register.
def start {time} = time - time % 10
def together [person, auction] = start . person == start . auction
def newcomer [person, _] = {id: person$seller, name: person$name, start: start . person}

[people | @{seller: $id, name: $name, time: $time}, id] | within($seller, $time, 10) | filter together | @newcomer | uniq
