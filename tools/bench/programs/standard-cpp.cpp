// Sorts a million random doubles, or inserts a million random 4-byte keys, as the paper does.

#include <algorithm>
#include <cstdint>
#include <random>
#include <string>
#include <unordered_set>
#include <vector>

constexpr uint32_t N = 1000000;

// Distinct keys, made without a read.
static uint32_t key(uint32_t index) {
    index = (index ^ index >> 15) * 0x9e3779b1;
    return (index ^ index >> 13) * 0x85ebca6b;
}

__attribute__((noipa)) void measured(const std::string &task, std::vector<double> &values,
                                     std::unordered_set<uint32_t> &keys) {
    if (task == "sort") std::sort(values.begin(), values.end());
    else if (task == "stable") std::stable_sort(values.begin(), values.end());
    else for (uint32_t index = 0; index < N; index++) keys.insert(key(index));
}

int main(int, char **arguments) {
    std::mt19937_64 random(1);
    std::vector<double> values(N);
    for (double &value : values) value = random();
    std::unordered_set<uint32_t> keys;
    measured(arguments[1], values, keys);
    return keys.size() == N || std::is_sorted(values.begin(), values.end()) ? 0 : 1;
}
