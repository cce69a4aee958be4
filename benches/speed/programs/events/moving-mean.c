/* The twin of moving-mean.fp. It adds in the same order, so it gets the same bits. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WIDTH = 1000 };

int main(int count, char **arguments) {
    FILE *quotes = count == 2 ? fopen(arguments[1], "r") : NULL;
    char line[256];
    if (!quotes || !fgets(line, sizeof line, quotes)) return 1;

    /* Each value is stored twice, so that a window is always in one piece. */
    static double ring[2 * WIDTH];
    double total = 0;
    long rows = 0, windows = 0;
    while (fgets(line, sizeof line, quotes)) {
        ring[rows % WIDTH] = ring[rows % WIDTH + WIDTH] = strtod(strrchr(line, ',') + 1, NULL);
        if (++rows < WIDTH) continue;
        double sum = 0;
        for (int i = 0; i < WIDTH; i++) sum += ring[rows % WIDTH + i];
        total += sum / WIDTH;
        windows++;
    }
    printf("windows,total\n%ld,%.17g\n", windows, total);
}
