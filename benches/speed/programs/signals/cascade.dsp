// The twin of cascade.fp.
import("stdfaust.lib");

peak(hertz, decibels) =
    fi.tf21((1 + alpha * gain) / a0, a1, (1 - alpha * gain) / a0, a1, (1 - alpha / gain) / a0)
with {
    gain = pow(10, decibels / 40);
    omega = 2 * ma.PI * hertz / 48000;
    alpha = sin(omega) / 2.8;
    a0 = 1 + alpha / gain;
    a1 = -2 * cos(omega) / a0;
};
process = peak(125, 4) : peak(250, -3) : peak(500, 2) : peak(1000, -5)
    : peak(2000, 3) : peak(4000, 6) : peak(8000, -2) : peak(16000, 1);
