// The input and the checksum that every signal program has, for the twins in C and in Faust.

#include <math.h>
#include <stdlib.h>

static long seed = 48271;
static long checksum;

// The next number of Park and Miller's generator, from 1 to 2^31 - 2.
static inline long random_integer(void) {
    long result = seed;
    seed = result * 16807 % 2147483647;
    return result;
}

// The next sample, between -1 and 1.
static inline double noise(void) {
    return random_integer() / 1073741824.0 - 1;
}

// Adds a sample to the checksum, which counts in thousandths.
static inline void emit(double sample) {
    checksum += labs(lround(sample * 1000));
}
