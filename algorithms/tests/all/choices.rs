//! The parameters for what the paper leaves open change what they say, and no answer.

use aram_traces::Summary;

use crate::{result, run};

fn both(spec: &str, choice: &str) -> [Summary; 2] {
    [run(spec), run(&format!("{spec},{choice}"))]
}

fn bytes(summary: &Summary, name: &str) -> u64 {
    summary.arrays.iter().find(|array| array.name == name).unwrap().bytes
}

#[test]
fn a_result_in_the_second_array_is_copied_back() {
    // With 16 entries to a leaf, 64 take two rounds of merges and 128 take three. Sorted leaves
    // that stay where they are need no write.
    let writes = |n| run(&format!("mergesort:n={n},order=sorted,copy-back=true")).writes;
    assert_eq!([writes(64), writes(128)], [2 * 64, (3 + 1) * 128]);
    let [moved, copied] = both("samplesort:n=1000,cache=400", "copy-back=true");
    assert_eq!((copied.reads - moved.reads, copied.writes - moved.writes), (1000, 1000));
}

#[test]
fn sizes_follow_their_parameters() {
    let [long, short] = both("quicksort:n=500,entry=string", "pointer=4");
    assert_eq!([bytes(&long, "pointers"), bytes(&short, "pointers")], [4000, 2000]);
    assert_eq!(result(&long, "comparisons"), result(&short, "comparisons"));
    // A quarter of 400 lines holds 800 doubles, and half of them all 1,000.
    let [quarter, half] = both("samplesort:n=1000,cache=400", "divisor=2");
    assert_eq!((bytes(&quarter, "output"), half.arrays.len()), (8000, 1));
    let [keys, pairs] = both("tree:n=300,batch=300", "batch-sort=mergesort-pairs");
    assert_eq!([bytes(&keys, "batch"), bytes(&pairs, "batch")], [1200, 2400]);
    assert_eq!(result(&keys, "average_depth"), result(&pairs, "average_depth"));
}

#[test]
fn a_red_black_tree_that_keeps_its_black_nodes_writes_less() {
    // The workload checks the tree's balance.
    let [usual, kept] = both("tree:kind=red-black,n=3000,delete=true", "keep-black=true");
    assert!(kept.writes < usual.writes);
}

#[test]
fn each_vertex_costs_two_offsets_and_perhaps_its_own_mark() {
    for search in ["bfs", "bfs-rotating", "dijkstra"] {
        let [traced, untraced] = ["traced", "untraced"]
            .map(|how| run(&format!("{search}:side=10,source=0,offsets={how}")));
        assert_eq!((traced.reads - untraced.reads, traced.writes), (200, untraced.writes));
    }
    let [usual, marked] = both("bfs:side=10,source=0", "own-mark=true");
    assert_eq!(marked.reads - usual.reads, 100);
}

#[test]
fn only_the_marks_of_a_scan_are_left_out() {
    let [counted, left_out] = ["scan", "scan-untraced"]
        .map(|how| run(&format!("phased-dijkstra:graph=grid3d,side=10,cache=10,retire={how}")));
    assert_eq!(counted.reads, left_out.reads);
    assert!((900..=1000).contains(&(counted.writes - left_out.writes)));
}

#[test]
fn looking_up_all_neighbours_only_adds_reads() {
    let [needed, in_scans, all] = ["needed", "all-in-scans", "all"].map(|which| {
        run(&format!("phased-dijkstra:graph=grid3d,side=10,cache=10,retire=scan,lookups={which}"))
    });
    assert_eq!((&needed.results, needed.writes), (&all.results, all.writes));
    assert!(needed.reads < in_scans.reads && in_scans.reads < all.reads);
}

#[test]
fn queries_are_drawn_until_they_explore_as_asked() {
    for explored in [300.0, 450.0] {
        let summary =
            run(&format!("bfs-bidir:side=30,queries=5,targets=independent,explored={explored}"));
        let mean = result(&summary, "frontiers") * result(&summary, "average_frontier");
        assert!((mean / explored - 1.0).abs() <= 0.02, "{mean}");
    }
}

#[test]
fn each_query_can_be_a_phase() {
    let [whole, parted] = both("dijkstra:side=5,queries=2", "by-query=true");
    assert_eq!((whole.reads, whole.writes), (parted.reads, parted.writes));
    let has = |name: &str| parted.phases.iter().any(|phase| phase.name == name);
    assert!(has("query-1/fill") && has("query-2/search"));
}
