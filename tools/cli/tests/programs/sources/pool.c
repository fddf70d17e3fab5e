/* Stands in for mimalloc: it is linked in, and maps its own memory. */
#include <stddef.h>
#include <sys/mman.h>

void *mi_malloc_aligned(size_t bytes, size_t alignment) {
    static size_t next;
    if (!next) next = (size_t)mmap(NULL, 1 << 28, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    next = (next + alignment - 1) / alignment * alignment + bytes;
    return (void *)(next - bytes);
}
