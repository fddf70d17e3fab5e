/* A solver whose sweeps run on OpenMP's pool of threads. */
#include <stdlib.h>

enum { CELLS = 1 << 20, SWEEPS = 10 };
static double *grid;

__attribute__((noinline)) static void sweep(void) {
#pragma omp parallel for
    for (int i = 0; i < CELLS; i++) grid[i] += 1;
}

__attribute__((noinline)) static void solve(void) {
    for (int round = 0; round < SWEEPS; round++) sweep();
}

int main(void) {
    grid = aligned_alloc(64, CELLS * sizeof *grid);
    for (int i = 0; i < CELLS; i++) grid[i] = i;
    sweep();
    solve();
    return grid[0] != 1 + SWEEPS;
}
