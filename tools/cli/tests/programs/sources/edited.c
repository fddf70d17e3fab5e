#include <stdlib.h>

__attribute__((noinline)) static void fill(volatile long *block, long count);
__attribute__((noinline)) static long scan(volatile long *block, long count);
__attribute__((noinline)) static long mix(volatile long *block, long count);

int main(int count, char **words) {
    long *large = malloc(8 << 15);
    long *small = malloc(8 << 12);
    fill(large, (1 << 15) + count - 1);
    fill(small, 1 << 12);
    scan(large, 1 << 14);
    scan(small, count << 10);
    mix(small, count << 9);
    return !words;
}

static void fill(volatile long *block, long count) {
    for (long i = 0; i < count; i++) {
        block[i] = i;
    }
    for (long i = 0; i < count; i += 64) {
        block[i] = i;
    }
}

static long scan(volatile long *block, long count) {
    for (long i = 0; i < count; i++) {
        block[i] = i;
    }
    return block[0];
}

static long mix(volatile long *block, long count) {
    for (long i = 0; i < count; i++) {
        block[i] += block[count - i];
        block[i] = i;
    }
    return block[0];
}
