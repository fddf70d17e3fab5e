//! Each workload's accesses grow as its bound says, on the inputs that could upset it.

use std::fmt::Write;

use aram_algorithms::hash::{HashSet, Shape};
use aram_algorithms::sort::{Tuning, bst_sort, mergesort, quicksort, samplesort};
use aram_algorithms::tree::{Balance, Forest, Tree};
use aram_algorithms::workloads::catalog;
use aram_tracer::{Memory, Recording, Traced};
use aram_traces::Summary;

use crate::run;

const SIZES: [u64; 2] = [2000, 16_000];

type Bound = fn(f64) -> f64;

fn linear(n: f64) -> f64 {
    n
}

fn n_log_n(n: f64) -> f64 {
    n * n.log2()
}

/// A quadratic cost would be eight times the bound's growth; the slack is for tables that double.
fn check(what: &str, bound: Bound, trace: impl Fn(u64) -> Summary) {
    let [small, large] = SIZES.map(|n| {
        let summary = trace(n);
        (summary.reads + summary.writes) as f64 / bound(n as f64)
    });
    assert!(large <= 1.5 * small, "{what}: {small:.1} and then {large:.1} times its bound");
}

fn scramble(i: u64) -> u64 {
    (i + 1).wrapping_pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
}

type Edges = Vec<(u64, u64)>;
type Family<T> = (&'static str, fn(u64) -> T);

/// Each has about n vertices, and at most twice as many edges.
const GRAPHS: [Family<Edges>; 5] = [
    ("star", |n| (1..n).map(|leaf| (0, leaf)).collect()),
    ("path", |n| (1..n).map(|end| (end - 1, end)).collect()),
    ("star with a path", |n| {
        (1..n).map(|end| (if end < n / 2 { 0 } else { end - 1 }, end)).collect()
    }),
    ("stars along a path", |n| {
        let hub = |end: u64| if end % 400 < 200 { end / 400 * 400 } else { end };
        (1..n).map(|end| (hub(end).min(end - 1), end)).collect()
    }),
    ("sparse and random", |n| {
        (1..n).flat_map(|end| [(end / 2, end), (scramble(end) % n, end)]).collect()
    }),
];

/// Of the edge with each number.
const WEIGHTS: [Family<u64>; 4] = [
    ("equal", |_| 1),
    ("falling", |edge| 1_000_000 - edge),
    ("one heavy", |edge| if edge == 0 { 1 << 30 } else { 1 + scramble(edge) % 100 }),
    ("skewed", |edge| 1 << (scramble(edge) % 30)),
];

#[test]
fn searches_keep_their_bounds() {
    let folder = tempfile::tempdir().unwrap();
    let file = |n: u64| folder.path().join(format!("{n}.txt"));
    let searches =
        catalog().iter().filter(|info| info.parameters.iter().any(|p| p.name == "graph"));
    for ((graph, edges), (weights, weight)) in
        GRAPHS.into_iter().flat_map(|graph| WEIGHTS.map(|weights| (graph, weights)))
    {
        for n in SIZES {
            let mut text = "from to weight\n".to_owned();
            for (edge, (from, to)) in (0..).zip(edges(n)) {
                writeln!(text, "{from} {to} {}", weight(edge)).unwrap();
            }
            std::fs::write(file(n), text).unwrap();
        }
        for name in searches.clone().map(|info| info.name) {
            let (bound, own): (Bound, fn(u64) -> String) = match name {
                "dijkstra" => (n_log_n, |_| String::new()),
                // Each of n/M phases may scan the graph, so M grows with n.
                "phased-dijkstra" => (n_log_n, |n| format!(",cache={}", n / 20)),
                _ if weights != "equal" => continue,
                _ if graph.contains("path") => (linear, |n| format!(",target={}", n - 1)),
                _ => (linear, |_| String::new()),
            };
            check(&format!("{name} on a {graph}, {weights}"), bound, |n| {
                run(&format!("{name}:graph={},source=0{}", file(n).display(), own(n)))
            });
        }
    }
}

#[test]
fn sorts_and_sets_keep_their_bounds() {
    for info in catalog().iter().filter(|info| info.parameters.iter().any(|p| p.name == "n")) {
        let (bound, variants): (Bound, &[&str]) = match info.name {
            "hash" => (linear, &["k=1,delete=true,queries=1", "k=4,delete=true,queries=1,hits=0"]),
            "tree" => {
                (n_log_n, &["delete=true", "kind=red-black,keep-black=true,batch=7,delete=true"])
            }
            _ => (n_log_n, &["order=random", "order=sorted", "order=reversed", "order=equal"]),
        };
        let tuning = if info.name == "samplesort" { ",cache=20" } else { "" };
        for variant in variants {
            let spec = format!("{}:{variant}{tuning}", info.name);
            check(&spec, bound, |n| run(&format!("{spec},n={n}")));
        }
    }
}

/// The key at each position.
const KEYS: [Family<u64>; 4] = [
    ("three values", |i| scramble(i) % 3),
    ("mostly one value", |i| if i % 10 == 0 { scramble(i) } else { 1 << 31 }),
    ("each twice, ascending", |i| i / 2),
    ("multiples of 2^32, each twice", |i| (i / 2) << 32),
];

fn traced(n: u64, key: fn(u64) -> u64, work: fn(&Traced, Vec<u64>)) -> Summary {
    let trace = Recording::new("keys").live(move |memory| {
        work(memory, (0..n).map(key).collect());
        Ok(())
    });
    Summary::of(&mut trace.unwrap()).unwrap()
}

#[test]
fn repeated_keys_upset_no_sort_or_set() {
    let sorts: [fn(&Traced, Vec<u64>); 4] = [
        |memory, keys| quicksort(&mut memory.load("keys", keys), u64::lt, 1),
        |memory, keys| mergesort(&mut memory.load("keys", keys), u64::lt),
        |memory, keys| bst_sort(&mut memory.load("keys", keys), |key| key, u64::lt, 1),
        |memory, keys| {
            samplesort(&mut memory.load("keys", keys), u64::lt, Tuning::new(1280, 64), 1)
        },
    ];
    for (name, key) in KEYS {
        for (index, sort) in sorts.into_iter().enumerate() {
            check(&format!("sort {index}, {name}"), n_log_n, |n| traced(n, key, sort));
        }
        check(&format!("hash, {name}"), linear, |n| {
            traced(n, key, |memory, keys| {
                let mut set = HashSet::new(memory, "set", Shape::new(2));
                keys.iter().for_each(|&key| _ = set.insert(key));
                keys.iter().for_each(|key| _ = set.remove(key));
            })
        });
        check(&format!("trees, {name}"), n_log_n, |n| {
            traced(n, key, |memory, keys| {
                for balance in
                    [Balance::Avl, Balance::RedBlack, Balance::Treap, Balance::WeightBalanced]
                {
                    let (mut forest, mut tree) =
                        (Forest::new(memory, balance, 0, 1), Tree::default());
                    keys.iter().for_each(|&key| _ = forest.insert(&mut tree, key, ()));
                    keys.iter().for_each(|key| _ = forest.remove(&mut tree, key));
                }
            })
        });
    }
}
