/* Each of five threads writes its own row 50,000 times. Three are started inside `parallel`. */
#include <pthread.h>

static volatile int rows[5][16];

static void *work(void *row) {
    volatile int local[1];
    for (int i = 0; i < 50000; i++) local[0] = *(volatile int *)row = i;
    return 0;
}

__attribute__((noipa)) static void parallel(void) {
    pthread_t threads[3];
    for (int i = 0; i < 3; i++) pthread_create(&threads[i], 0, work, (void *)rows[i]);
    for (int i = 0; i < 3; i++) pthread_join(threads[i], 0);
}

int main(void) {
    pthread_t other;
    pthread_create(&other, 0, work, (void *)rows[3]);
    parallel();
    work((void *)rows[4]);
    return pthread_join(other, 0);
}
