# A loop in the network that holds one token at a time.
def step = mod . [add . [mul . [id, "48271"], "11"], "2147483647"]
def randoms = apndl . [id, @step . randoms]
sum . bu take SIZE . randoms : 1
