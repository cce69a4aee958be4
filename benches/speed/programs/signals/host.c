// Runs a Faust twin on SIZE samples of noise, block by block as an audio host would, and prints its
// checksum. A twin has one input and one output, and gives zeros where the FP program has no sample.
//
//     faust -lang c -double fir.dsp -o fir.c
//     cc -O2 -ffp-contract=off -DTWIN='"fir.c"' host.c -lm

#include <stdio.h>

#define FAUSTFLOAT double
#include <faust/gui/CInterface.h>

#include "noise.h"

// Faust's C expects these two from its host.
static inline int min(int left, int right) {
    return left < right ? left : right;
}

static inline int max(int left, int right) {
    return left > right ? left : right;
}

#include TWIN

enum { BLOCK = 256, SAMPLE_RATE = 48000 };

int main(int count, char **arguments) {
    if (count != 2) {
        fputs("usage: host SIZE\n", stderr);
        return 2;
    }
    static mydsp twin;
    double input[BLOCK], output[BLOCK];
    double *inputs[] = {input}, *outputs[] = {output};
    initmydsp(&twin, SAMPLE_RATE);
    for (long left = atol(arguments[1]); left > 0; left -= BLOCK) {
        int length = left < BLOCK ? left : BLOCK;
        for (int i = 0; i < length; i++) {
            input[i] = noise();
        }
        computemydsp(&twin, length, inputs, outputs);
        for (int i = 0; i < length; i++) {
            emit(output[i]);
        }
    }
    printf("%ld\n", checksum);
    return 0;
}
