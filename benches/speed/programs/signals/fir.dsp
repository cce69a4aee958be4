// The twin of fir.fp. It is silent until it has 64 samples.
import("stdfaust.lib");

sinc(x) = sin(x) / x;
tap(k) = sinc(0.25 * ma.PI * (k - 31.5)) * 0.25 * (0.54 - 0.46 * cos(2 * ma.PI * k / 63));
process(x) = sum(k, 64, tap(k) * x@(63 - k)) * (ba.time >= 63);
