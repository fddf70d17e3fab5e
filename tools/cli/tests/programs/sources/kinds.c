/* Atomic, masked, vector, string and x87 accesses. */
#include <immintrin.h>
#include <string.h>

static int cells[4096] __attribute__((aligned(64)));
static long counter;
static long double real = 1;

int main(void) {
    for (int i = 0; i < 100; i++) __atomic_fetch_add(&counter, 1, __ATOMIC_SEQ_CST);
    __m256i odd = _mm256_set_epi32(-1, 0, -1, 0, -1, 0, -1, 0);
    for (int i = 0; i < 2048; i += 8) {
        __m256i some = _mm256_maskload_epi32(cells + i, odd);
        _mm256_maskstore_epi32(cells + 2048 + i, odd, some);
    }
    for (int i = 1; i < 2000; i += 8) _mm256_storeu_si256((void *)(cells + i), odd);
    void *to = cells, *from = cells + 2048;
    long bytes = 300;
    __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(bytes) : : "memory");
    *(volatile long double *)&real = real * 2;
    return 0;
}
