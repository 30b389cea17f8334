/* The S parameters of (G + s C + W / s) x = b, by SuiteSparse's KLU: analysed and factored once, and then
   refactored at each frequency of each draw. The ports' 50 ohms are already in G. */
#include <complex.h>
#include <klu.h>
#include <stdlib.h>
#include <string.h>

int klu_sweep(int n, int* starts, int* rows, int draws, const double* values, int points, const double* omega,
              int ports, const int* port_nodes, double complex* s) {
    const int entries = starts[n];
    double complex *matrix = malloc(entries * sizeof *matrix), *x = malloc((size_t)n * ports * sizeof *x);
    klu_common common;
    klu_defaults(&common);
    klu_symbolic* symbolic = klu_analyze(n, starts, rows, &common);
    klu_numeric* numeric = NULL;
    for (int draw = 0; draw < draws; ++draw) {
        const double *g = values + (size_t)draw * 3 * entries, *c = g + entries, *w = c + entries;
        for (int point = 0; point < points; ++point) {
            const double inverse = 1 / omega[point];
            for (int k = 0; k < entries; ++k) matrix[k] = CMPLX(g[k], omega[point] * c[k] - w[k] * inverse);
            if (numeric)
                klu_z_refactor(starts, rows, (double*)matrix, symbolic, numeric, &common);
            else
                numeric = klu_z_factor(starts, rows, (double*)matrix, symbolic, &common);
            if (common.status != KLU_OK) return common.status;
            memset(x, 0, (size_t)n * ports * sizeof *x);
            for (int j = 0; j < ports; ++j) x[j * n + port_nodes[j]] = 2.0 / 50;
            klu_z_solve(symbolic, numeric, n, ports, (double*)x, &common);
            for (int i = 0; i < ports; ++i)
                for (int j = 0; j < ports; ++j) *s++ = x[j * n + port_nodes[i]] - (i == j);
        }
    }
    klu_z_free_numeric(&numeric, &common);
    klu_free_symbolic(&symbolic, &common);
    free(matrix);
    free(x);
    return KLU_OK;
}
