# A plucked string, by the method of Karplus and Strong.
#
# A burst of noise goes round a delay of one period. Each round averages neighbours, so the high
# partials fade first and a tone is left. The string never ends, so its reader takes what it needs.

def noise = random | @(id - 0.5)

def string(period) burst = y where {
  def y = concat . [burst, repeat . 0.0] + 0.49 * (back + delay(1) . back)
  def back = delay(period) . y
}

def pluck(period) seed = seed | noise | take(period) | string(period)

string(2) | take(4) : <1.0>    # <1.0,0.0,0.49,0.49>
