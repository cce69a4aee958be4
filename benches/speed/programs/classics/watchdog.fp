# Lustre's watchdog: count the ticks since a heartbeat last rose, and count the alarms that a long silence sets off.
def noise = iterate (mod . [bu mul 48271, "2147483647"]) . "1"
def heartbeat = @(bu eq 0 . mod . [id, "10"]) . noise
def edge = @and . zip . [id, @not . apndl . ["F", id]]
def since = @($1 -> "0" ; succ . $2) . zip . [id, apndl . ["0", since]]
def alarm = edge . @(bu lt 15) . since . edge
def bench = length . filter id . take . [id, alarm . heartbeat]
bench : SIZE
