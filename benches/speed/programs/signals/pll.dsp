// The twin of pll.fp.
import("stdfaust.lib");

carrier = sin(0.3 * ba.time + 4 * sin(0.0005 * ba.time));
lowpass(k) = *(k) : + ~ *(1 - k);
wrap(angle) = ba.if(angle > ma.PI, angle - 2 * ma.PI, angle);
step(centre, kp, ki, phase, x) = wrap(phase + frequency), frequency
with {
    error = x * cos(phase) : lowpass(0.1);
    frequency = centre + kp * error + (ki * error : + ~ _);
};
process = carrier + *(0.2) : step(0.29, 0.04, 0.0004) ~ _ : !, *(48000 / (2 * ma.PI));
