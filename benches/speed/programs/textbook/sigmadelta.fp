# A second-order sigma-delta modulator: two integrators and a comparator in a loop. Each 64 bits are averaged to a sample.
def delay = apndl . ["0.0", id]
def minus = @sub . zip
def first = scan add . minus . [id, delay . bits]
def second = scan add . minus . [first, delay . bits]
def bits = @(bu le 0.0 -> "1.0" ; "-1.0") . second
def triangle = @(bu mul 0.001 . float . bu sub 500 . abs . bu sub 1000 . mod . [id, "2000"]) . iota
def bench = sum . @(abs . mean) . bu chunk 64 . bits . triangle
bench : SIZE
