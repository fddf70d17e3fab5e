/* Data structures that are easily named wrongly. The argument chooses one. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define APART __attribute__((noipa))
#define CELLS (1 << 17)

APART void *xmalloc(size_t bytes) {
    void *block = malloc(bytes);
    if (!block) abort();
    return block;
}

APART void *obtain(size_t bytes) {
    void *block = xmalloc(bytes); /* obtain */
    __asm__ volatile("");
    return block;
}

APART static void fill(volatile long *cells, int rounds) {
    while (rounds--)
        for (int i = 0; i < CELLS; i++) cells[i] = i;
}

static void *rest(void *nothing) { return nothing; }

int main(int count, char **words) {
    const char *what = words[count - 1];
    if (!strcmp(what, "wrapped")) {
        long *table = xmalloc(8 * CELLS); /* table */
        long *log = obtain(8 * CELLS); /* log */
        fill(table, 10), fill(log, 1);
    } else if (!strcmp(what, "arena")) {
        char *arena = mmap(NULL, 16 * CELLS, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); /* arena */
        pthread_attr_t attributes;
        pthread_t thread;
        pthread_attr_init(&attributes);
        pthread_attr_setstack(&attributes, arena, 8 * CELLS);
        pthread_create(&thread, &attributes, rest, NULL);
        pthread_join(thread, NULL);
        fill((long *)arena + CELLS, 1);
    } else if (!strcmp(what, "zeroed")) {
        for (int round = 0; round < 100; round++) {
            char *volatile block = calloc(1, 64000); /* zeroed */
            char *volatile fence = malloc(2000);
            block = realloc(block, 100000); /* grown */
            free(block), free(fence);
        }
    } else {
        volatile struct { long hits, stamp, rest[6]; } *records = calloc(CELLS, 64);
        for (int i = 0; i < CELLS; i++) {
            records[i].hits = i; /* hits */
            records[i].stamp = i; /* stamp */
        }
    }
}
