// The C twins of the programs in this folder. `twins NAME SIZE` prints the program's checksum.
// Build with `cc -O2 -ffp-contract=off twins.c -lm`: a fused multiply-add would round differently.

#include <stdio.h>
#include <string.h>

#include "noise.h"

enum { TAPS = 64 };

// The last samples of a signal. Each is written twice, so that they always lie in a row.
typedef struct {
    double samples[2 * TAPS];
    int position;
    long count;
} Window;

// Adds a sample, and gives the last `size` of them, oldest first, or NULL while there are fewer.
static double *slide(Window *window, int size, double sample) {
    window->samples[window->position] = sample;
    window->samples[window->position + size] = sample;
    if (++window->position == size) {
        window->position = 0;
    }
    return ++window->count >= size ? window->samples + window->position : NULL;
}

static double dot(const double *left, const double *right, int size) {
    double sum = 0;
    for (int i = 0; i < size; i++) {
        sum += left[i] * right[i];
    }
    return sum;
}

// The product of a matrix of `rows` by `inner` and one of `inner` by `columns`.
static inline void multiply(double *product, const double *left, const double *right, int rows,
                            int inner, int columns) {
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j < columns; j++) {
            double sum = 0;
            for (int k = 0; k < inner; k++) {
                sum += left[i * inner + k] * right[k * columns + j];
            }
            product[i * columns + j] = sum;
        }
    }
}

// The taps of a low-pass filter: a sinc under a Hamming window.
static void design_lowpass(double *taps, double cutoff) {
    for (int k = 0; k < TAPS; k++) {
        double angle = cutoff * M_PI * (k + 1 - 32.5);
        taps[k] = sin(angle) / angle * cutoff * (0.54 - 0.46 * cos(2 * M_PI * k / 63));
    }
}

static void fir(long size) {
    double taps[TAPS];
    Window input = {0};
    design_lowpass(taps, 0.25);
    for (long i = 0; i < size; i++) {
        const double *frame = slide(&input, TAPS, noise());
        if (frame) {
            emit(dot(taps, frame, TAPS));
        }
    }
}

static void fmradio(long size) {
    const double cutoffs[] = {0.02, 0.04, 0.08, 0.16, 0.32, 0.64};
    const double gains[] = {1, 1.5, 2, 1.5, 1};
    double front[TAPS], edges[6][TAPS], previous = 0;
    Window input = {0}, audio = {0};
    long frames = 0;
    design_lowpass(front, 0.2);
    for (int edge = 0; edge < 6; edge++) {
        design_lowpass(edges[edge], cutoffs[edge]);
    }
    for (long i = 0; i < size; i++) {
        const double *frame = slide(&input, TAPS, noise());
        if (!frame || frames++ % 4 != 0) {
            continue;
        }
        double filtered = dot(front, frame, TAPS);
        double demodulated = atan(previous * filtered) * 8;
        previous = filtered;
        // The demodulator needs two samples.
        frame = frames == 1 ? NULL : slide(&audio, TAPS, demodulated);
        if (!frame) {
            continue;
        }
        double sum = 0;
        for (int band = 0; band < 5; band++) {
            double high = dot(edges[band + 1], frame, TAPS);
            double low = dot(edges[band], frame, TAPS);
            sum += gains[band] * (high - low);
        }
        emit(sum);
    }
}

static void fft(long size) {
    double cosines[32], sines[32], real[64], imaginary[64];
    int reversed[64] = {0};
    for (int k = 0; k < 32; k++) {
        cosines[k] = cos(-M_PI * k / 32);
        sines[k] = sin(-M_PI * k / 32);
    }
    for (int k = 0; k < 64; k++) {
        for (int bit = 0; bit < 6; bit++) {
            reversed[k] |= (k >> bit & 1) << (5 - bit);
        }
    }
    for (long block = 0; block < size / 64; block++) {
        for (int k = 0; k < 64; k++) {
            real[reversed[k]] = noise();
            imaginary[k] = 0;
        }
        for (int half = 1, step = 32; half < 64; half *= 2, step /= 2) {
            for (int start = 0; start < 64; start += 2 * half) {
                for (int k = 0; k < half; k++) {
                    int even = start + k, odd = even + half;
                    double x = cosines[k * step] * real[odd] - sines[k * step] * imaginary[odd];
                    double y = cosines[k * step] * imaginary[odd] + sines[k * step] * real[odd];
                    real[odd] = real[even] - x;
                    imaginary[odd] = imaginary[even] - y;
                    real[even] += x;
                    imaginary[even] += y;
                }
            }
        }
        for (int k = 0; k < 64; k++) {
            emit(sqrt(real[k] * real[k] + imaginary[k] * imaginary[k]));
        }
    }
}

static void reverb(long size) {
    // Four combs, then two all-passes.
    static double lines[6][2048];
    const int lengths[] = {1116, 1188, 1277, 1356, 556, 441};
    int positions[6] = {0};
    double damped[4] = {0};
    for (long i = 0; i < size; i++) {
        double input = noise(), sum = 0;
        for (int k = 0; k < 4; k++) {
            double delayed = lines[k][positions[k]];
            damped[k] = 0.8 * delayed + 0.2 * damped[k];
            lines[k][positions[k]] = input + 0.84 * damped[k];
            sum += delayed;
        }
        for (int k = 4; k < 6; k++) {
            double delayed = lines[k][positions[k]];
            lines[k][positions[k]] = sum + 0.5 * delayed;
            sum = delayed - sum;
        }
        for (int k = 0; k < 6; k++) {
            if (++positions[k] == lengths[k]) {
                positions[k] = 0;
            }
        }
        emit(sum);
    }
}

static void lms(long size) {
    double weights[16] = {0};
    Window input = {0};
    for (long i = 0; i < size; i++) {
        const double *x = slide(&input, 16, noise());
        if (!x) {
            continue;
        }
        double desired = 0.5 * x[15] - 0.3 * x[11] + 0.2 * x[2] + 0.1 * x[0] * x[1];
        double error = desired - dot(weights, x, 16);
        for (int k = 0; k < 16; k++) {
            weights[k] += 0.01 * error * x[k];
        }
        emit(error);
    }
}

static void kalman(long size) {
    const double A[] = {1, 0.1, 0.005, 0, 1, 0.1, 0, 0, 1};
    const double H[] = {1, 0, 0};
    double x[3] = {0}, P[] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, A_transposed[9];
    for (int i = 0; i < 9; i++) {
        A_transposed[i] = A[i % 3 * 3 + i / 3];
    }
    for (long time = 1; time <= size; time++) {
        double measured = time * 0.01 + noise();
        double x_predicted[3], P_predicted[9], gain[3], scratch[9], variance, expected;

        multiply(x_predicted, A, x, 3, 3, 1);
        multiply(scratch, A, P, 3, 3, 3);
        multiply(P_predicted, scratch, A_transposed, 3, 3, 3);
        for (int i = 0; i < 3; i++) {
            P_predicted[4 * i] += 0.001;
        }

        multiply(gain, P_predicted, H, 3, 3, 1);
        multiply(&variance, H, gain, 1, 3, 1);
        multiply(&expected, H, x_predicted, 1, 3, 1);
        for (int i = 0; i < 3; i++) {
            gain[i] *= 1 / (variance + 0.33);
            x[i] = x_predicted[i] + (measured - expected) * gain[i];
        }
        multiply(scratch, gain, H, 3, 1, 3);
        for (int i = 0; i < 9; i++) {
            scratch[i] = (i % 4 == 0) - scratch[i];
        }
        multiply(P, scratch, P_predicted, 3, 3, 3);
        emit(x[1]);
    }
}

typedef enum { OFF, ON, STANDBY } Mode;

static Mode next_mode(Mode mode, int event) {
    if (event == 5) {
        return OFF;
    }
    if (mode == OFF && event < 5) {
        return ON;
    }
    if (mode == ON && (event == 6 || event == 7)) {
        return STANDBY;
    }
    if (mode == STANDBY && event >= 8 && event < 20) {
        return ON;
    }
    return mode;
}

static void cruise(long size) {
    Mode mode = OFF;
    double speed = 0, target = 0, integral = 0;
    for (long i = 0; i < size; i++) {
        Mode before = mode;
        mode = next_mode(before, random_integer() % 1000);
        if (before == OFF && mode == ON) {
            target = speed + 5;
        }
        double error = target - speed;
        integral = mode == ON ? integral + error : 0;
        double throttle = mode == OFF ? 0.3 : 0;
        if (mode == ON) {
            double demand = 0.2 * error + 0.01 * integral;
            throttle = demand > 1 ? 1 : demand < 0 ? 0 : demand;
        }
        emit(speed);
        speed = 0.99 * speed + 0.5 * throttle;
    }
}

static void goertzel(long size) {
    const double tones[] = {697, 770, 852, 941, 1209, 1336, 1477, 1633};
    double coefficients[8];
    for (int k = 0; k < 8; k++) {
        coefficients[k] = 2 * cos(2 * M_PI * tones[k] / 8000);
    }
    for (long start = 0; start < size; start += 205) {
        double last[8] = {0}, before[8] = {0};
        for (long i = start; i < start + 205 && i < size; i++) {
            double sample = noise();
            for (int k = 0; k < 8; k++) {
                double next = sample + coefficients[k] * last[k] - before[k];
                before[k] = last[k];
                last[k] = next;
            }
        }
        for (int k = 0; k < 8; k++) {
            emit(last[k] * last[k] + before[k] * before[k] - coefficients[k] * last[k] * before[k]);
        }
    }
}

// A section in direct form I: its coefficients, and its last two inputs and outputs.
typedef struct {
    double b0, b1, b2, a1, a2;
    double x1, x2, y1, y2;
} Biquad;

static Biquad design_peak(double hertz, double decibels) {
    double gain = pow(10, decibels / 40);
    double omega = 2 * M_PI * hertz / 48000;
    double alpha = sin(omega) / 2.8;
    double a0 = 1 + alpha / gain;
    double a1 = -2 * cos(omega) / a0;
    return (Biquad){
        .b0 = (1 + alpha * gain) / a0,
        .b1 = a1,
        .b2 = (1 - alpha * gain) / a0,
        .a1 = a1,
        .a2 = (1 - alpha / gain) / a0,
    };
}

static void cascade(long size) {
    const double decibels[] = {4, -3, 2, -5, 3, 6, -2, 1};
    Biquad sections[8];
    for (int k = 0; k < 8; k++) {
        sections[k] = design_peak(125 << k, decibels[k]);
    }
    for (long i = 0; i < size; i++) {
        double x = noise();
        for (Biquad *s = sections; s < sections + 8; s++) {
            double y = s->b0 * x + s->b1 * s->x1 + s->b2 * s->x2 - s->a1 * s->y1 - s->a2 * s->y2;
            s->x2 = s->x1;
            s->x1 = x;
            s->y2 = s->y1;
            s->y1 = y;
            x = y;
        }
        emit(x);
    }
}

static void chorus(long size) {
    const double centres[] = {500, 700, 850}, depths[] = {120, 160, 90}, hertz[] = {0.8, 0.5, 1.3};
    double line[1024] = {0}, steps[3];
    for (int k = 0; k < 3; k++) {
        steps[k] = 2 * M_PI * hertz[k] / 48000;
    }
    for (long i = 0; i < size; i++) {
        double dry = noise(), wet = 0;
        line[i & 1023] = dry;
        for (int k = 0; k < 3; k++) {
            double lag = centres[k] + depths[k] * sin(steps[k] * i);
            long whole = (long)lag;
            double fraction = lag - whole;
            double newer = line[(i - whole) & 1023], older = line[(i - whole - 1) & 1023];
            wet += (1 - fraction) * newer + fraction * older;
        }
        emit(0.5 * dry + 0.3 * wet);
    }
}

static void pll(long size) {
    double error = 0, integral = 0, phase = 0;
    for (long time = 0; time < size; time++) {
        double input = sin(0.3 * time + 4 * sin(0.0005 * time)) + 0.2 * noise();
        error = 0.1 * (input * cos(phase)) + (1 - 0.1) * error;
        integral += 0.0004 * error;
        double frequency = 0.29 + 0.04 * error + integral;
        phase += frequency;
        if (phase > M_PI) {
            phase -= 2 * M_PI;
        }
        emit(frequency * 48000 / (2 * M_PI));
    }
}

static void polyphase(long size) {
    double phases[4][16];
    Window input = {0};
    for (int k = 0; k < 64; k++) {
        double angle = 0.25 * M_PI * (k + 1 - 32.5);
        phases[k % 4][15 - k / 4] = sin(angle) / angle * (0.54 - 0.46 * cos(2 * M_PI * k / 63));
    }
    int phase = 0;
    for (long i = 0; i < size; i++) {
        const double *frame = slide(&input, 16, noise());
        if (!frame) {
            continue;
        }
        // Only every third sample of the fourfold rate is kept, so only those are computed.
        for (; phase < 4; phase += 3) {
            emit(dot(phases[phase], frame, 16));
        }
        phase -= 4;
    }
}

static void dct(long size) {
    double basis[64], transposed[64], steps[64], block[64], scratch[64];
    for (int i = 0; i < 8; i++) {
        for (int j = 0; j < 8; j++) {
            basis[8 * i + j] = (i == 0 ? sqrt(0.125) : 0.5) * cos(M_PI * (2 * j + 1) * i / 16);
            transposed[8 * j + i] = basis[8 * i + j];
            steps[8 * i + j] = 0.02 * (i + j + 2);
        }
    }
    for (long count = 0; count < size / 64; count++) {
        for (int k = 0; k < 64; k++) {
            block[k] = noise();
        }
        multiply(scratch, basis, block, 8, 8, 8);
        multiply(block, scratch, transposed, 8, 8, 8);
        for (int k = 0; k < 64; k++) {
            block[k] = lround(block[k] / steps[k]) * steps[k];
        }
        multiply(scratch, transposed, block, 8, 8, 8);
        multiply(block, scratch, basis, 8, 8, 8);
        for (int k = 0; k < 64; k++) {
            emit(block[k]);
        }
    }
}

// The twins, by name.
static const struct {
    const char *name;
    void (*run)(long size);
} TWINS[] = {
    {"fir", fir},
    {"fmradio", fmradio},
    {"fft", fft},
    {"reverb", reverb},
    {"lms", lms},
    {"kalman", kalman},
    {"cruise", cruise},
    {"goertzel", goertzel},
    {"cascade", cascade},
    {"chorus", chorus},
    {"pll", pll},
    {"polyphase", polyphase},
    {"dct", dct},
};

int main(int count, char **arguments) {
    for (size_t i = 0; count == 3 && i < sizeof TWINS / sizeof *TWINS; i++) {
        if (strcmp(arguments[1], TWINS[i].name) == 0) {
            TWINS[i].run(atol(arguments[2]));
            printf("%ld\n", checksum);
            return 0;
        }
    }
    fputs("usage: twins NAME SIZE\n", stderr);
    return 2;
}
