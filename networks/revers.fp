# A sequence backwards, over and over (Rollins, 1983, section 5.3).
#
# Each turn to the right brings the element before to the front, so the first elements of the
# rotations spell the sequence in reverse. The loop never ends, but it turns only when `take` asks.

def revstream = @rotr . apndl . [id, revstream]
def revers = @$1 . revstream

bu take 7 . revers : <1,2,3>    # <3,2,1,3,2,1,3>
