//! A benchmark that counts keys in a hash table.

use std::collections::HashMap;
use std::hint::black_box;

fn tally(keys: impl Iterator<Item = u64>) -> HashMap<u64, u64> {
    let mut counts = HashMap::with_capacity(100_000);
    for key in keys {
        *counts.entry(key).or_insert(0) += 1;
    }
    counts
}

fn main() {
    black_box(tally((0..100_000).map(|key| key * 7919)));
}
