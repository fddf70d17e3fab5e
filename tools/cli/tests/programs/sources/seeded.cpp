// Its accesses depend on each source of random bytes, and on where its stack lies.
#include <sys/auxv.h>
#include <sys/random.h>

#include <cstdio>
#include <random>

volatile char cells[1 << 16];

extern "C" __attribute__((noinline)) void kernel(const unsigned short *seeds) {
    volatile long scratch[4096];
    for (int round = 0; round < 10; round++)
        for (auto &cell : scratch) cell = round;
    for (int source = 0; source < 4; source++) cells[seeds[source]] = 1;
}

int main() {
    unsigned short seeds[4] = {*reinterpret_cast<unsigned short *>(getauxval(AT_RANDOM))};
    seeds[1] = std::random_device()();
    if (getrandom(seeds + 2, 2, 0) != 2 || !fread(seeds + 3, 2, 1, fopen("/dev/urandom", "r"))) return 1;
    kernel(seeds);
}
