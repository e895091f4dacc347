/* sweep.deck by hand: DOP853 on 16 lanes with a step size each. Prints the final y of every point. */
#include <math.h>
#include <stdio.h>
#include "dop853.h"

#define LANES 16
#define POINTS 10000
#define END 30.0
#define EACH(l) _Pragma("omp simd") for (int l = 0; l < LANES; l++)

static double last[POINTS];

static void integrate(int first) {
    double c[LANES], t[LANES], h[LANES], y[LANES], v[LANES], ky[12][LANES], kv[12][LANES];
    EACH(l) {
        c[l] = 0.2 + 2.8 * (first + l) / (POINTS - 1);
        t[l] = 0, h[l] = 0.1, y[l] = 0.005, v[l] = 0;
    }
    for (int running = 1; running;) {
        EACH(l) h[l] = fmin(h[l], END - t[l]);
#pragma GCC unroll 12
        for (int s = 0; s < 12; s++) EACH(l) {
            double dy = 0, dv = 0;
#pragma GCC unroll 12
            for (int j = 0; j < s; j++)
                if (A[s][j] != 0) dy += A[s][j] * ky[j][l], dv += A[s][j] * kv[j][l];
            double ys = y[l] + h[l] * dy, vs = v[l] + h[l] * dv;
            ky[s][l] = vs;
            kv[s][l] = -c[l] * vs + ys - 400 * ys * ys * ys;
        }
        EACH(l) {
            double dy = 0, dv = 0, y5 = 0, v5 = 0, y3 = 0, v3 = 0;
#pragma GCC unroll 12
            for (int j = 0; j < 12; j++)
                if (B[j] != 0) {
                    dy += B[j] * ky[j][l], y5 += E5[j] * ky[j][l], y3 += E3[j] * ky[j][l];
                    dv += B[j] * kv[j][l], v5 += E5[j] * kv[j][l], v3 += E3[j] * kv[j][l];
                }
            double yn = y[l] + h[l] * dy, vn = v[l] + h[l] * dv;
            double wy = 1 / (1e-11 + 1e-8 * fmax(fabs(y[l]), fabs(yn))), wv = 1 / (1e-11 + 1e-8 * fmax(fabs(v[l]), fabs(vn)));
            double e5 = y5 * wy * y5 * wy + v5 * wv * v5 * wv, e3 = y3 * wy * y3 * wy + v3 * wv * v3 * wv;
            double error = h[l] * e5 / sqrt(2 * (e5 + 0.01 * e3) + 1e-300);
            int good = error <= 1;
            y[l] = good ? yn : y[l], v[l] = good ? vn : v[l], t[l] = good ? t[l] + h[l] : t[l];
            h[l] *= fmax(0.2, 0.9 / fmax(0.09, sqrt(sqrt(sqrt(error)))));
        }
        running = 0;
        for (int l = 0; l < LANES; l++) running |= t[l] < END - 1e-12;
    }
    EACH(l) last[first + l] = y[l];
}

int main(void) {
    for (int first = 0; first < POINTS; first += LANES) integrate(first);
    /* Raw numbers, so that printing adds nothing to the limit. */
    return fwrite(last, sizeof *last, POINTS, stdout) != POINTS;
}
