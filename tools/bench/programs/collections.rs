//! Fills and queries a `BTreeMap`, a `HashMap` and a `BinaryHeap`.

use std::collections::{BTreeMap, BinaryHeap, HashMap};
use std::hash::{BuildHasherDefault, DefaultHasher};

fn main() {
    let mut state = 1u64;
    let mut random = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        state >> 33
    };
    let mut ordered = BTreeMap::<u64, u64>::new();
    let mut hashed = HashMap::<u64, u64, BuildHasherDefault<DefaultHasher>>::default();
    let mut heap = BinaryHeap::new();
    for _ in 0..1_000_000 {
        *ordered.entry(random() % 500_000).or_default() += 1;
        *hashed.entry(random() % 500_000).or_default() += 1;
        heap.push(random());
    }
    let mut found = 0;
    while let Some(key) = heap.pop() {
        found += u64::from(hashed.contains_key(&(key % 500_000)));
    }
    println!("{} {found}", ordered.len());
}
