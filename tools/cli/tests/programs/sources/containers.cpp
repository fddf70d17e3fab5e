#include <map>
#include <memory>
#include <stdexcept>
#include <vector>

#include "aram.h"

struct alignas(256) Wide {
    volatile char bytes[256];
};

volatile int after;

namespace work {
[[gnu::noipa]] void fail(std::vector<long> &values) {
    for (volatile long &value : values) value = 7;
    throw std::runtime_error("no");
}
} // namespace work

int main() {
    ARAM_PHASE_BEGIN("all");
    std::vector<long> values(500); /* VECTOR */
    std::map<int, int> ordered;
    for (int i = 0; i < 300; i++) ordered[i] = i; /* MAP */
    auto wide = std::make_unique<Wide>();         /* WIDE */
    wide->bytes[0] = 1;
    try {
        work::fail(values);
    } catch (const std::exception &) {
        after = 1;
    }
    ARAM_PHASE_END();
}
