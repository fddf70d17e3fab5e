/* The source of v3-program.aram. */
#include <immintrin.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

__attribute__((noipa)) static void *work(void *nothing) {
    long long *cells = calloc(1000, sizeof *cells);
    for (int i = 0; i < 1000; i++)
        _mm_stream_si64(cells + i, i);
    _mm_sfence();
    return nothing ? nothing : cells;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    pthread_join(thread, NULL);
    int child = fork();
    work(NULL);
    if (child) wait(NULL);
}
