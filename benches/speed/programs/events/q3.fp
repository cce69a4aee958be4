# Local item suggestion: who sells in category 10, in three states. It keeps the people of those states.
def local {state} = state == 'OR' || state == 'ID' || state == 'CA'
def sellers = people | filter local | @{seller: $id, time: $time, name: $name, city: $city, state: $state}
def suggestion [{id: auction}, {name, city, state}] = {name: name, city: city, state: state, auction: auction}

[filter ($category == 10), sellers] | asof($seller, $time) | filter (not . isnull . $2) | @suggestion
