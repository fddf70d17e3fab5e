/* Known patterns. Each array has 1,000 lines of 64 bytes, and each loop touches each line once. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "aram.h"

#define BYTES 64000
#define APART __attribute__((noipa))

static char global[BYTES] __attribute__((aligned(64)));

APART static void fill(volatile char *bytes) {
    for (int i = 0; i < BYTES; i += 64) bytes[i] = 1; /* FILL */
}

APART static void scan(volatile char *bytes) {
    for (int i = 0; i < BYTES; i += 64) (void)bytes[i]; /* SCAN */
}

APART static void both(volatile char *bytes) {
    fill(bytes);
    scan(bytes);
}

int main(int count, char **arguments) {
    char local[BYTES];
    void *answered;
    char *plain = malloc(BYTES);                /* MALLOC */
    char *zeroed = calloc(BYTES / 8, 8);        /* CALLOC */
    char *aligned = aligned_alloc(64, BYTES);   /* ALIGNED */
    char *small = malloc(8);
    char *moved = realloc(small, BYTES);        /* REALLOC */
    char *named = malloc(3 * BYTES);            /* AROUND */
    if (posix_memalign(&answered, 4096, BYTES)) /* MEMALIGN */
        return 1;
    char *mapped = mmap(0, BYTES, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); /* MMAP */
    char *file = mmap(0, BYTES, PROT_READ, MAP_PRIVATE, open(arguments[count - 1], O_RDONLY), 0);
    ARAM_ARRAY(named + BYTES, BYTES, "<b>=middle\n");

    ARAM_PHASE_BEGIN("write");
    char *all[] = {global, local, plain, zeroed, aligned, moved, answered, mapped, named + BYTES};
    for (int i = 0; i < 9; i++) fill(all[i]);
    ARAM_PHASE_BEGIN("again");
    both(global);
    ARAM_PHASE_END();
    ARAM_PHASE_END();

    ARAM_PHASE_BEGIN("read");
    scan(file);
    scan(named + 2 * BYTES);
    ARAM_PHASE_END();

    free(named);
    char *reused = malloc(3 * BYTES); /* REUSED */
    scan(reused + BYTES);
    return 0;
}
