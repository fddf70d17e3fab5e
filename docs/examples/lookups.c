/* A table of records that notes which are in use, so that idle ones can be dropped. */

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

APART static void load(void) {
    records = aligned_alloc(64, RECORDS * sizeof *records);
    for (uint64_t key = 0; key < RECORDS; key++)
        records[key] = (struct record){.key = key, .value = key * key};
}

APART static uint64_t look_up(uint64_t key) {
    records[key].last_used = now;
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
        idle += records[key].last_used < now;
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
