# A muffled sound in a hall: a filter, and then a reverb. It reads samples at 8,000 a second.

use 'lowpass.fp'
use 'reverb.fp'

# The reverb rings on after its input has ended, so that gets a second of silence.
def padded x = concat . [x, repeat . 0.0 | take(8000)]

padded | lowpass(1200 / 8000) | reverb
