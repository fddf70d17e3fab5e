/* Does what its first argument names. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <immintrin.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>
#include <valgrind/callgrind.h>

#include "aram.h"

#define APART __attribute__((noinline, noclone))

static volatile long cells[1 << 15] __attribute__((aligned(64)));

/* 131,072 lines of a new block. */
APART static volatile long *fill(void) {
    volatile long *block = aligned_alloc(64, 8 << 20); /* block */
    for (int i = 0; i < 1 << 20; i++) block[i] = i;
    return block;
}

APART static long add_up(volatile long *values, int count) {
    long sum = 0;
    for (int i = 0; i < count; i++) sum += values[i];
    return sum;
}

static void workers(void) {
    for (int worker = 0; worker < 3; worker++) {
        if (fork()) continue;
        if (worker == 2) abort();
        fill(), cells[0] = 1, _exit(0);
    }
    while (wait(NULL) > 0) {}
}

static void spawn(char **command) {
    pid_t child;
    if (posix_spawnp(&child, *command, NULL, NULL, command, environ) || waitpid(child, NULL, 0) < 0) exit(2);
}

/* Its child writes a file once the parent's standard input ends. */
static void outlive(void) {
    char byte;
    if (fork()) return (void)usleep(200000);
    close(1), close(2);
    while (read(0, &byte, 1) > 0) {}
    fill();
    execlp("touch", "touch", "alive", NULL);
}

static volatile sig_atomic_t stops;
static void stop(int signal) { stops += signal != 0; }

static void serve(const char *how) {
    if (strcmp(how, "plainly")) signal(SIGINT, stop);
    if (!strcmp(how, "in-child") && fork()) exit(wait(NULL) < 0);
    fill();
    dprintf(1, "%d\n", getpid());
    while (!stops || !strcmp(how, "for-ever")) usleep(10000);
    usleep(300000);
    dprintf(1, "shut down after %d\n", stops);
}

/* Reads 1,000 cells for each line of its input, and answers with an empty one. */
static void echo(void) {
    char byte;
    volatile long *block = fill();
    while (write(1, "\n", 1) == 1 && read(0, &byte, 1) == 1) add_up(block, 1000);
}

static void marked(int rounds) {
    volatile long *block = fill();
    CALLGRIND_START_INSTRUMENTATION;
    add_up(block, 1024);
    CALLGRIND_STOP_INSTRUMENTATION;
    for (int round = 0; round < rounds; round++) {
        add_up(block, 5000);
        ARAM_START();
        add_up(block, 10);
        ARAM_STOP();
    }
}

static ucontext_t driver, fibers[2];
APART static void produce(void) { add_up(cells, 1000); __asm__ volatile(""); }
APART static void yield(int own) { swapcontext(fibers + own, own ? &driver : fibers + 1); __asm__ volatile(""); }
APART static void first_fiber(void) { for (;;) produce(), yield(0); }
APART static void second_fiber(void) { for (;;) produce(), produce(), yield(1); }

/* Eight times: to the first fiber, straight on to the second, and back. */
static void take_turns(void) {
    for (int i = 0; i < 2; i++) {
        getcontext(fibers + i);
        fibers[i].uc_stack = (stack_t){.ss_sp = malloc(65536), .ss_size = 65536};
        makecontext(fibers + i, i ? second_fiber : first_fiber, 0);
    }
    for (int round = 0; round < 8; round++) swapcontext(&driver, fibers), add_up(cells, 7);
}

/* 1,000 durable updates of one line. */
APART static void update(const char *how) {
    for (int i = 0; i < 1000; i++) {
        if (*how != 'c') _mm_stream_si64((long long *)cells, i);
        if (*how == 'c') cells[0] = i;
        if (*how != 's') _mm_clflush((void *)(cells + (*how == 'c' ? 0 : 8)));
        _mm_sfence();
    }
}

/* 100 lines, with one fence. */
APART static void stream(void) {
    for (int i = 0; i < 400; i++) _mm_stream_si128((__m128i *)cells + i, _mm_setzero_si128());
    _mm_sfence();
}

/* 3,002 instructions, and no access but the return's. */
__attribute__((naked, noinline)) static void test_bits(void) {
    __asm__("mov $1000, %ecx; 1: bt %rcx, %rax; dec %ecx; jnz 1b; ret");
}

APART static void repeat(void) {
    void *start = (void *)cells;
    long bytes = sizeof cells;
    __asm__ volatile("rep stosb" : "+D"(start), "+c"(bytes) : "a"(0) : "memory");
}

/* 32 MiB in, and 20 MiB of them out. */
static void copy(void) {
    char *buffer = aligned_alloc(64, 64 << 20); /* buffer */
    if (read(open("in", O_RDONLY), buffer, 64 << 20) != 32 << 20) exit(2);
    if (write(open("/dev/null", O_WRONLY), buffer, 20 << 20) < 0) exit(2);
}

static pthread_barrier_t barrier;
static void *meet(void *none) { return pthread_barrier_wait(&barrier), none; }

static void threads(int count) {
    static pthread_t all[4000];
    pthread_attr_t small;
    pthread_attr_init(&small), pthread_attr_setstacksize(&small, 65536);
    pthread_barrier_init(&barrier, NULL, count + 1);
    for (int i = 0; i < count; i++) pthread_create(all + i, &small, meet, NULL);
    meet(NULL);
    for (int i = 0; i < count; i++) pthread_join(all[i], NULL);
}

APART static void go_deep(void) {
    volatile char frame[40 << 20];
    for (unsigned i = 0; i < sizeof frame; i += 4096) frame[i] = 1;
}

static char *map(long bytes) {
    return mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

static void name_phases(void) {
    static char name[5002];
    memset(name, 'x', 5000);
    for (name[5000] = 'A'; name[5000] < 'C'; name[5000]++) {
        ARAM_PHASE_BEGIN(name);
        cells[0] = 1;
        ARAM_PHASE_END();
    }
}

#define IS(name) (!strcmp(arguments[1], name))

int main(int count, char **arguments) {
    const char *last = arguments[count - 1];
    if (IS("fill")) fill();
    if (IS("warm")) add_up(fill() + (1 << 20) - (1 << 15), 1 << 15);
    if (IS("workers")) workers();
    if (IS("spawn")) spawn(arguments + 2);
    if (IS("outlive")) outlive();
    if (IS("serve")) serve(last);
    if (IS("echo")) echo();
    if (IS("marked")) marked(atoi(last));
    if (IS("fibers")) take_turns();
    if (IS("update")) update(last);
    if (IS("stream")) stream();
    if (IS("bits")) test_bits();
    if (IS("repeat")) repeat();
    if (IS("copy")) copy();
    if (IS("threads")) threads(atoi(last));
    if (IS("deep")) go_deep();
    if (IS("huge")) *(volatile char *)map(4096L << 30) = 1;
    for (int i = 0; IS("mappings") && i < 16000; i++) mprotect(map(8192), 4096, PROT_NONE);
    if (IS("phases")) name_phases();
}
