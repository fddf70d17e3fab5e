// Counts words in a std::map and numbers in a std::unordered_map.
#include <cstdio>
#include <map>
#include <random>
#include <string>
#include <unordered_map>

int main() {
    std::mt19937_64 random(1);
    std::map<std::string, long> words;
    std::unordered_map<unsigned long, long> numbers;
    for (int i = 0; i < 600'000; i++) {
        words["word" + std::to_string(random() % 100'000)]++;
        numbers[random() % 200'000]++;
    }
    std::printf("%zu %zu\n", words.size(), numbers.size());
}
