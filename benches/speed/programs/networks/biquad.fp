# A biquad in direct form II: w = x + a1 z w + a2 z z w;  y = b0 w + b1 z w + b2 z z w.
def z = apndl . ["0.0", id]
def plus = @add . zip
def w = plus . [id, plus . [@(bu mul 0.5), @(bu mul -0.25) . z] . z . w]
def biquad = plus . [@(bu mul 0.25), plus . [@(bu mul 0.5), @(bu mul 0.25) . z] . z] . w
def saw = @(float . mod . [id, "7"]) . iota
def bench = sum . biquad . saw
bench : SIZE
