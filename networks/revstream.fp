# Every rotation of a sequence, over and over (Rollins, 1983, section 5.3).
#
# A token can be a whole sequence. The argument enters the loop once, and is turned one place to the
# right each time round.

def revstream = @rotr . apndl . [id, revstream]

bu take 4 . revstream : <1,2,3>    # <<3,1,2>,<2,3,1>,<1,2,3>,<3,1,2>>
