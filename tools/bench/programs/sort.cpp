// std::sort of random doubles.
#include <algorithm>
#include <cstdio>
#include <random>
#include <vector>

int main() {
    std::mt19937_64 random(1);
    std::vector<double> values(3'000'000);
    for (double &value : values) value = static_cast<double>(random());
    std::sort(values.begin(), values.end());
    std::printf("%g\n", values[values.size() / 2]);
}
