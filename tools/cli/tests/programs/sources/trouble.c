/* Does what its argument says, between two rounds of 1,000 writes. */
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "aram.h"

static volatile char cells[1000];
static sigjmp_buf recovery;

static void recover(int signal) { siglongjmp(recovery, signal); }

static void round_of_writes(void) {
    for (int i = 0; i < 1000; i++) cells[i] = 1;
}

/* The tracer's shared memory, overwritten with `byte`. */
static void scribble(int byte) {
    char line[512];
    for (FILE *maps = fopen("/proc/self/maps", "r"); fgets(line, sizeof line, maps);) {
        unsigned long *start, *end;
        if (!strstr(line, "memfd:aram") || sscanf(line, "%p-%p", (void **)&start, (void **)&end) != 2)
            continue;
        memset(start, byte, (end - start) * sizeof *start);
    }
}

int main(int count, char **arguments) {
    const char *what = arguments[1];
    round_of_writes();
    if (!strcmp(what, "crash")) *(volatile int *)8 = 1;
    if (!strcmp(what, "fail")) return 3;
    if (!strcmp(what, "exec")) execlp("true", "true", NULL);
    if (!strcmp(what, "fork") && fork()) wait(NULL);
    if (!strcmp(what, "end")) ARAM_PHASE_END();
    if (!strcmp(what, "begin")) ARAM_PHASE_BEGIN("open");
    if (!strcmp(what, "close")) for (int fd = 3; fd < 2000; fd++) close(fd);
    if (!strcmp(what, "scribble")) scribble(atoi(arguments[count - 1]));
    while (!strcmp(what, "spin")) round_of_writes();
    if (!strcmp(what, "wait")) dprintf(1, "%d\n", getpid()), pause();
    if (!strcmp(what, "survive") && !sigsetjmp(recovery, 1)) {
        signal(SIGSEGV, recover);
        cells[0] = cells[1] = 2;
        *(volatile int *)8 = 1;
    }
    round_of_writes();
    return 0;
}
