/* Every way of getting into and out of a function. Only `touch` uses the table. */

#include <csetjmp>
#include <csignal>
#include <thread>

#define APART extern "C" __attribute__((noipa))

alignas(64) volatile char table[64 * 4096];
static int next_line;
static std::jmp_buf way_out;

/* Keeps the call before it from becoming a jump. */
static inline void stay() { asm volatile(""); }

APART void touch(int lines) {
    while (lines-- > 0) table[64 * next_line++] = 1; /* write */
}

APART void plain(int lines) { touch(lines), stay(); }
APART void tail(int lines) { plain(lines); }
APART void outer_tail(int lines) { tail(lines); }

APART void recursive(int depth) {
    touch(1);
    if (depth > 1) recursive(depth - 1), stay();
}

APART void pong(int depth);
APART void ping(int depth) {
    touch(1);
    if (depth > 1) pong(depth - 1), stay();
}
APART void pong(int depth) { ping(depth), stay(); }

APART void odd(int turns);
APART void even(int turns) { turns == 0 ? touch(9) : odd(turns - 1); }
APART void odd(int turns) { even(turns); }

APART void thrower() { touch(3), throw 1; }
APART void catcher() {
    try {
        thrower();
    } catch (int) {
        touch(4), stay();
    }
}

APART void jumper() { touch(5), std::longjmp(way_out, 1); }
APART void lander() {
    if (setjmp(way_out) == 0) jumper();
    touch(6), stay();
}

APART void handler(int) { touch(7), stay(); }
APART void worker() { touch(8), stay(); }

template <int depth> __attribute__((noipa)) void deep() {
    if constexpr (depth == 0) touch(13);
    else deep<depth - 1>();
    stay();
}

int main(int count, char **) {
    plain(1), outer_tail(2), recursive(1000), ping(500), even(100000);
    if (count > 1) {
        catcher(), lander(), deep<200>();
        std::signal(SIGUSR1, handler), std::raise(SIGUSR1);
        std::thread(worker).join();
    }
    touch(11), stay();
}
