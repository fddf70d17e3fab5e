//! Sorts a million random doubles, or inserts a million random 4-byte keys, as the paper does.

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

const N: u32 = 1_000_000;

/// The standard hash, but without a random seed.
type Hash = BuildHasherDefault<DefaultHasher>;

#[inline(never)]
fn measured(task: &str, values: &mut [f64], keys: &mut HashSet<u32, Hash>) {
    match task {
        "sort" => values.sort_unstable_by(f64::total_cmp),
        "stable" => values.sort_by(f64::total_cmp),
        _ => (0..N).for_each(|key| _ = keys.insert(key)),
    }
}

fn main() {
    let mut values: Vec<f64> = (0..N).map(|index| Hash::new().hash_one(index) as f64).collect();
    let mut keys = HashSet::default();
    measured(&std::env::args().nth(1).unwrap_or_default(), &mut values, &mut keys);
    assert!(keys.len() == N as usize || values.is_sorted());
}
