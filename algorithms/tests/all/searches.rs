use aram_algorithms::bfs::{self, Goal};
use aram_algorithms::dijkstra::{self, HeapOf, QueueSize, Retire};
use aram_algorithms::graph::Graph;
use aram_tracer::Native;
use proptest::prelude::*;

use crate::{cases, result, run};

type Edges = Vec<(u32, u32, f64)>;

/// Sparse enough to be disconnected at times, with loops, duplicates, ties, zero weights and a
/// few heavy ones.
fn graphs() -> impl Strategy<Value = (u32, Edges)> {
    (1..250u32, prop_oneof![Just(1), Just(4), Just(1000)]).prop_flat_map(|(vertices, weights)| {
        let usual = (0..weights).prop_map(|quarters| f64::from(quarters) / 4.0);
        let weight = prop_oneof![20 => usual, 1 => Just(1e6 + 0.125)];
        let edge = (0..vertices, 0..vertices, weight);
        (Just(vertices), prop::collection::vec(edge, 0..4 * vertices as usize))
    })
}

fn graph_of(vertices: u32, edges: &Edges) -> Graph {
    let mut text = format!("p sp {vertices} {}\n", edges.len());
    text.extend(edges.iter().map(|(a, b, weight)| format!("a {} {} {weight}\n", a + 1, b + 1)));
    Graph::parse("random", std::io::Cursor::new(text), None).unwrap()
}

fn bellman_ford(vertices: u32, edges: &Edges, length: fn(f64) -> f64) -> Vec<Option<f64>> {
    let mut distances = vec![None; vertices as usize];
    distances[0] = Some(0.0);
    loop {
        let before = distances.clone();
        for (from, to, weight) in edges.iter().flat_map(|&(a, b, w)| [(a, b, w), (b, a, w)]) {
            if let Some(via) = distances[from as usize].map(|distance| distance + length(weight)) {
                distances[to as usize] = Some(distances[to as usize].map_or(via, |d| via.min(d)));
            }
        }
        if distances == before {
            return distances;
        }
    }
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn breadth_first_searches_agree_with_bellman_ford((vertices, edges) in graphs()) {
        let expected = bellman_ford(vertices, &edges, |_| 1.0);
        let graph = graph_of(vertices, &edges).load(&Native);
        let (mut classic, mut rotating) = (vec![None; expected.len()], vec![None; expected.len()]);
        let whole = bfs::classic(&graph, 0, Goal::All, |v, d| classic[v as usize] = Some(d.into()));
        let same = bfs::rotating(&graph, 0, Goal::All, |v, d| rotating[v as usize] = Some(d.into()));
        prop_assert_eq!((&classic, &rotating, whole), (&expected, &expected, same));
        prop_assert_eq!(whole.reached as usize, expected.iter().flatten().count());
        prop_assert_eq!(whole.distance_sum as f64, expected.iter().flatten().sum::<f64>());

        for (target, distance) in (0..40).zip(expected) {
            for goal in [Goal::Find(target), Goal::Meet(target)] {
                let classic = bfs::classic(&graph, 0, goal, |_, _| {});
                prop_assert_eq!(classic.distance.map(f64::from), distance, "{:?}", goal);
                prop_assert_eq!(bfs::rotating(&graph, 0, goal, |_, _| {}), classic);
            }
        }
    }

    #[test]
    fn dijkstras_agree_with_bellman_ford(
        (vertices, edges) in graphs(),
        queue_bytes in prop_oneof![192..600u64, 600..20_000u64],
        epsilon in 0.01..3.0f64,
    ) {
        let expected = bellman_ford(vertices, &edges, |weight| weight);
        let graph = graph_of(vertices, &edges).load_weighted::<f64, _>(&Native, 1).unwrap();
        for elements in [HeapOf::Pairs, HeapOf::Vertices] {
            let paths = dijkstra::binary_heap(&graph, 0, elements);
            prop_assert_eq!(&Vec::from_iter(paths.untraced()), &expected);
        }
        for retire in [Retire::OnVisit, Retire::OnScan, Retire::OnScanUntraced] {
            let size = QueueSize::within(queue_bytes, epsilon).unwrap();
            let paths = dijkstra::phased(&graph, 0, size, retire);
            prop_assert_eq!(&Vec::from_iter((0..vertices).map(|v| paths.distance(v))), &expected);
        }
    }
}

#[test]
fn distances_in_a_grid_are_manhattan_distances() {
    for search in ["bfs", "bfs-rotating", "bfs-bidir", "bfs-bidir-rotating"] {
        for shuffle in [true, false] {
            let spec = format!("{search}:graph=grid3d,side=10,shuffle={shuffle},source=0");
            let whole = run(&spec);
            let figures = ["edges", "reached", "depth", "distance_sum"].map(|n| result(&whole, n));
            assert_eq!(figures, [2700.0, 1000.0, 27.0, 13_500.0]);
            assert_eq!(result(&run(&format!("{spec},target=472")), "distance"), 13.0);
        }
    }
}

#[test]
fn the_queue_stays_inside_every_reservation() {
    let graph = "graph=grid3d,side=16,queries=2";
    let expected = result(&run(&format!("dijkstra:{graph}")), "distance_sum");
    let phases = [8, 33, 100, 457, 1000, 100_000].map(|cache| {
        let summary = run(&format!("phased-dijkstra:{graph},cache={cache}"));
        assert_eq!(result(&summary, "distance_sum"), expected);
        let pinned = summary.arrays.iter().filter(|array| array.pinned);
        assert_eq!(Vec::from_iter(pinned.map(|array| &array.name)), ["heap", "vertex-map"]);
        result(&summary, "phases")
    });
    assert!(phases.is_sorted_by(|a, b| a >= b) && phases[0] > 100.0 && phases[5] == 2.0);
}
