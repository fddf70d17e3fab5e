// Ordinary C++, nearly all of whose accesses are made by the standard library.
#include <algorithm>
#include <random>
#include <unordered_map>
#include <vector>

struct Order {
    long id, price, hits;
    char note[104];
};

static std::vector<Order> make_orders(long count) {
    std::vector<Order> orders;
    std::mt19937 random(1);
    for (long id = 0; id < count; id++) orders.push_back({id, static_cast<long>(random()), 0, {}}); /* grow */
    return orders;
}

static inline void count_hits(std::vector<Order> &orders) {
    std::unordered_map<long, Order *> index;
    for (auto &order : orders) index[order.id] = &order; /* index */
    for (size_t i = 0; i < orders.size(); i++) index.at(i * 7919 % orders.size())->hits++;
}

int main() {
    auto orders = make_orders(40000);
    std::sort(orders.begin(), orders.end(), [](auto &a, auto &b) { return a.price < b.price; }); /* sort */
    count_hits(orders);
    auto copy = orders; /* copy */
    return copy[5].hits != 1;
}
