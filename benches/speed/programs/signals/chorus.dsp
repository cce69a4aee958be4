// The twin of chorus.fp.
import("stdfaust.lib");

sine(hertz) = sin(2 * ma.PI * hertz / 48000 * ba.time);
voice(centre, depth, hertz) = de.fdelay(1023, centre + depth * sine(hertz));
voices = _ <: voice(500, 120, 0.8), voice(700, 160, 0.5), voice(850, 90, 1.3) :> _;
process(x) = 0.5 * x + 0.3 * voices(x);
