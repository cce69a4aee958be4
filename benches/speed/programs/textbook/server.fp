# Two streams of customers queue for one server until closing time. The answer is how many spend over 20 ticks there.
def noise = iterate (mod . [bu mul 48271, "2147483647"])
def arrivals = scan add . @(succ . mod . [id, "19"]) . noise
def customers = @$2 . takewhile gt . distl . [id, merge . [arrivals . "1", arrivals . "2026"]]
def service = @(succ . mod . [id, "8"]) . noise . "77"
def departures = @(add . [max . [$1, $2], $3]) . zip . [id, apndl . ["0", departures], service]
def stays = @sub . zip . [departures, id]
def bench = length . filter (bu lt 20) . stays . customers
bench : SIZE
