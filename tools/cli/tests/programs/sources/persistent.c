/* Each of the first rounds writes one line, and writes it back in its own way. */
#include "aram.h"

static volatile char lines[10][64] __attribute__((aligned(4096)));
static __thread volatile char own[64] __attribute__((aligned(64)));

#define WRITE(line) (lines[line][5] = 1)
#define FLUSH(instruction, ...) __asm__ __volatile__(instruction : : __VA_ARGS__ : "r9", "r13", "memory")

int main(void) {
    for (int round = 0; round < 100; round++) {
        WRITE(0), ({ ARAM_WRITE_BACK(lines[0], 64); });
        WRITE(1), ({ FLUSH("clflush lines+64(%%rip)", ); });
        WRITE(2), ({ FLUSH("clflush -1(%0)", "a"(lines[3])); });
        WRITE(3), ({ FLUSH("clflush 64(%0,%1,8)", "b"(lines[1]), "c"(8L)); });
        WRITE(4), ({ FLUSH("mov %0, %%r13; mov $2, %%r9; clwb -300(%%r13,%%r9,4)", "r"(lines[9])); });
        WRITE(5), ({ FLUSH("clflushopt (%0)", "d"(lines[5])); });
        WRITE(6), ({ FLUSH("clflush 0(,%0,1)", "S"(lines[6])); });
        own[0] = 1, ({ FLUSH("clflush %%fs:own@tpoff", ); });
        WRITE(7), ({ ARAM_WRITE_BACK(lines[7], 0); });
    }
    return 0;
}
