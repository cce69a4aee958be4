# A cruise control as Lustre equations: modes off, on and standby, a PI regulator that resets, and the car in the loop.
def events = take . [id, @(id % 1000) . iterate (id * 16807 % 2147483647) . "48271"]
def checksum = @(id * 1000 | round | abs) | sum
def pre = ["0.0", id] | apndl
def clamp = [id, "1.0"] | min | [id, "0.0"] | max
# <mode before, event>: below 5 is the button on, 5 off, 6 and 7 the brake, and 8 to 19 resume
def switch = ($2 == 5) -> const("off")
  ; ($1 == "off" && $2 < 5) -> const("on")
  ; ($1 == "on" && ($2 == 6 || $2 == 7)) -> const("standby")
  ; ($1 == "standby" && $2 >= 8 && $2 < 20) -> const("on")
  ; $1
def before = [const("off"), mode] | apndl
def mode = [before, id] | zip | @switch
def target = [before, mode, speed, target | pre] | zip | @($1 == "off" && $2 == "on" -> $3 + 5 ; $4)
def error = [target, speed] | zip | @sub
def integral = [mode, error, integral | pre] | zip | @($1 == "on" -> $3 + $2 ; "0.0")
def throttle = [mode, error, integral] | zip | @($1 == "on" -> clamp . (0.2 * $2 + 0.01 * $3) ; $1 == "off" -> "0.3" ; "0.0")
def speed = [speed, throttle] | zip | @(0.99 * $1 + 0.5 * $2) | pre
def bench = events | [speed, id] | zip | @$1 | checksum
bench : SIZE
