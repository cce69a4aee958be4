# A loop whose tokens are sequences.
def revstream = @rotr . apndl . [id, revstream]
def revers = @$1 . revstream
sum . bu take SIZE . revers : <1,2,3,4,5,6,7,8>
