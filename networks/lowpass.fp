# A low-pass filter with one pole, and its answer to a step.
#
# Each output moves from the last one towards the input by the share k. `lowpass` finds that share
# for a cutoff, which is a fraction of the sample rate.

def smooth(k) x = y where { def y = k * x + (1 - k) * delay(1) . y }

def lowpass(cutoff) = smooth(1 - exp . (-2 * pi * cutoff))

smooth(0.5) : <1,1,1,1>    # <0.5,0.75,0.875,0.9375>
