/* A hash table in persistent memory. An insertion writes its value back before its key, so that a
   crash leaves no key without a value. */

#include <stdint.h>
#include <stdlib.h>

#include "aram.h"

enum { SLOTS = 1 << 18, KEYS = 100000 };

static struct slot {
    uint64_t key, value;
} table[SLOTS] __attribute__((aligned(256)));

__attribute__((noinline)) static void insert(uint64_t key, uint64_t value) {
    uint64_t place = key >> 46;
    while (table[place].key != 0) place = (place + 1) % SLOTS;
    table[place].value = value;
    ARAM_WRITE_BACK(&table[place].value, sizeof value);
    table[place].key = key;
    ARAM_WRITE_BACK(&table[place].key, sizeof key);
}

int main(void) {
    uint64_t key = 1;
    for (uint64_t value = 0; value < KEYS; value++) insert(key = key * 6364136223846793005 + 1, value);
    return EXIT_SUCCESS;
}
