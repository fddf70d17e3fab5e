/* Keeps as many heap blocks alive as its argument says, and then frees them. */
#include <stdlib.h>

int main(int count, char **arguments) {
    void *volatile *last = NULL;
    for (long left = count > 1 ? atol(arguments[1]) : 0; left > 0; left--) {
        void *volatile *block = malloc(16);
        *block = (void *)last;
        last = block;
    }
    while (last) {
        void *earlier = *last;
        free((void *)last);
        last = earlier;
    }
}
