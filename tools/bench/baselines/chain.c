/* chain.deck by hand: DOP853 with fused vector loops. Prints the final x[1]. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include "dop853.h"

#define N 2000
#define END 100.0

static _Alignas(64) double y[2 * N], stage[2 * N], k[12][2 * N];

static inline double spring(double d) { return d + 0.1 * d * d * d; }

static void rates(const double *restrict x, double *restrict out) {
    const double *v = x + N;
    memcpy(out, v, N * sizeof *v);
    out[N] = spring(x[1] - x[0]) - spring(x[0]) - 0.01 * v[0];
    for (int i = 1; i < N - 1; i++) out[N + i] = spring(x[i + 1] - x[i]) - spring(x[i] - x[i - 1]) - 0.01 * v[i];
    out[2 * N - 1] = spring(-x[N - 1]) - spring(x[N - 1] - x[N - 2]) - 0.01 * v[N - 1];
}

int main(void) {
    double t = 0, h = 0.1;
    for (int i = 0; i < N; i++) y[i] = 0.5 * sin(i + 1);
    rates(y, k[0]);
    while (t < END - 1e-12) {
        h = fmin(h, END - t);
#pragma GCC unroll 12
        for (int s = 1; s < 12; s++) {
            for (int i = 0; i < 2 * N; i++) {
                double sum = 0;
#pragma GCC unroll 12
                for (int j = 0; j < s; j++)
                    if (A[s][j] != 0) sum += A[s][j] * k[j][i];
                stage[i] = y[i] + h * sum;
            }
            rates(stage, k[s]);
        }
        double e5 = 0, e3 = 0;
#pragma omp simd reduction(+ : e5, e3)
        for (int i = 0; i < 2 * N; i++) {
            double sum = 0, fifth = 0, third = 0;
#pragma GCC unroll 12
            for (int j = 0; j < 12; j++)
                if (B[j] != 0) sum += B[j] * k[j][i], fifth += E5[j] * k[j][i], third += E3[j] * k[j][i];
            stage[i] = y[i] + h * sum;
            double weight = 1 / (1e-10 + 1e-8 * fmax(fabs(y[i]), fabs(stage[i])));
            e5 += fifth * weight * fifth * weight, e3 += third * weight * third * weight;
        }
        double error = h * e5 / sqrt(2 * N * (e5 + 0.01 * e3));
        if (error <= 1) {
            t += h;
            memcpy(y, stage, sizeof y);
            rates(y, k[0]);
        }
        h *= fmax(0.2, fmin(10, 0.9 * pow(error, -0.125)));
    }
    printf("%.17g\n", y[0]);
    return 0;
}
