// The twin of kalman.fp. A matrix is a function of its row and its column, counted from 0.
import("stdfaust.lib");

product(inner, left, right, i, j) = sum(k, inner, left(i, k) * right(k, j));
transpose(matrix, i, j) = matrix(j, i);
I(i, j) = i == j;
A(i, j) = ba.take(3 * i + j + 1, (1, 0.1, 0.005, 0, 1, 0.1, 0, 0, 1));
H(i, j) = j == 0;

step(x0, x1, x2, p0, p1, p2, p3, p4, p5, p6, p7, p8, measured) =
    par(i, 3, xCorrected(i)), par(i, 3, par(j, 3, product(3, kept, PPredicted, i, j)))
with {
    x(i, j) = ba.take(i + 1, (x0, x1, x2));
    // A loop starts from zeros, and P from the identity.
    P(i, j) = ba.take(3 * i + j + 1, (p0, p1, p2, p3, p4, p5, p6, p7, p8)) + I(i, j) * (1 - 1');
    xPredicted(i, j) = product(3, A, x, i, j);
    PPredicted(i, j) = product(3, product(3, A, P), transpose(A), i, j) + 0.001 * I(i, j);
    PH(i, j) = product(3, PPredicted, transpose(H), i, j);
    gain(i, j) = PH(i, j) / (product(3, H, PH, 0, 0) + 0.33);
    innovation = measured - product(3, H, xPredicted, 0, 0);
    xCorrected(i) = xPredicted(i, 0) + innovation * gain(i, 0);
    kept(i, j) = I(i, j) - product(1, gain, H, i, j);
};
process = +((ba.time + 1) * 0.01) : step ~ si.bus(12) : ba.selector(1, 12);
