/* A table of records that notes which are in use, so that idle ones can be dropped. With -DBITMAP it
   notes that in one bit each, apart from the records. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define APART __attribute__((noinline))

enum { RECORDS = 1 << 17, ROUNDS = 8, LOOKUPS = 250000 };

struct record {
    uint64_t key, value, last_used, payload[5];
};

static struct record *records;
static uint64_t now;
#ifdef BITMAP
static uint8_t used[RECORDS / 8];
#endif

APART static void load(void) {
    records = aligned_alloc(64, RECORDS * sizeof *records);
    for (uint64_t key = 0; key < RECORDS; key++)
        records[key] = (struct record){.key = key, .value = key * key};
}

APART static uint64_t look_up(uint64_t key) {
#ifdef BITMAP
    used[key / 8] |= 1 << key % 8;
#else
    records[key].last_used = now;
#endif
    return records[key].value;
}

APART static uint64_t serve(void) {
    uint64_t sum = 0, random = now;
    for (int i = 0; i < LOOKUPS; i++) {
        random = random * 6364136223846793005 + 1;
        sum += look_up(random >> 47);
    }
    return sum;
}

APART static uint64_t count_idle(void) {
    uint64_t idle = 0;
    for (uint64_t key = 0; key < RECORDS; key++) {
#ifdef BITMAP
        idle += !(used[key / 8] >> key % 8 & 1);
        used[key / 8] &= ~(1 << key % 8);
#else
        idle += records[key].last_used < now;
#endif
    }
    return idle;
}

int main(void) {
    uint64_t sum = 0, idle = 0;
    load();
    for (now = 1; now <= ROUNDS; now++) {
        sum += serve();
        idle += count_idle();
    }
    printf("sum %lu, idle %lu\n", sum, idle);
}
