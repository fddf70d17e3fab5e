//! Policies against figures from elsewhere, and sizes as shares of the footprint.

use crate::harness::Desk;

#[test]
fn landlord_breaks_ties_exactly_at_any_omega() {
    let desk = Desk::new();
    desk.write("t.xdin", include_str!("files/landlord-ties.xdin"));
    let reads = |omega: &str| {
        desk.json(&format!("replay t.xdin --policy landlord --cache 2 --omega {omega}"))[0]["read_transfers"].take()
    };
    assert_eq!(reads("3.3"), 16);
    // No sum of so few credits tells these apart.
    assert_eq!(reads("3.3000000001"), 16);
    assert_eq!([reads("1e100"), reads("1e-100")], [reads("1000"), reads("0.001")]);
}

/// The figures are those of this policy with Caffeine's sketch.
#[test]
fn w_tinylfu_is_within_three_percent_of_caffeine() {
    for (workload, theirs) in [("dijkstra:side=200", 426_396.0), ("quicksort:n=5e4", 50_411.0)] {
        let rows = Desk::new().json(&format!("replay {workload} --policy w-tinylfu --cache 512"));
        let ours = rows[0]["misses"].as_f64().unwrap();
        assert!((ours / theirs - 1.0).abs() < 0.03, "{workload}: {ours}");
    }
}

#[test]
fn a_share_is_of_the_distinct_lines_of_each_size_rounded_down_to_whole_sets() {
    let desk = Desk::new();
    // 100 lines of 64 bytes, twice.
    desk.write("t.xdin", "w 0 1900\nr 0 1900\n");
    let lines = |command: &str| {
        let rows = desk.json(&format!("{command} --omega 1"));
        Vec::from_iter(
            rows.as_array().unwrap().iter().map(|row| row["cache_lines"].as_u64().unwrap()),
        )
    };
    assert_eq!(lines("replay t.xdin --cache 29%,7,100% --line 64,128"), [29, 14, 7, 7, 100, 50]);
    assert_eq!(lines("replay t.xdin --cache 29% --ways 4,full"), [28, 29]);
    assert_eq!(lines("curve t.xdin --cache 2.5%"), [2]);
    assert_eq!(desk.json("replay t.xdin --cache 100%")[0]["miss_ratio"], 0.5);
    assert_eq!(
        desk.json("diff t.xdin quicksort:n=10 --cache 10%")["settings"][0]["b"]["cache_lines"],
        10
    );
    let exported = desk.run("export t.xdin --to xdin --after-cache --cache 100% --no-flush").ok();
    assert_eq!(exported.stdout.lines().count(), 100);
    desk.run("replay t.xdin --cache 0.7%")
        .refused(1, "0.7% of its 100 distinct lines is less than one line");
    desk.pipe("replay - --cache 1%", b"r 0 1\n").refused(2, "read only once");
    desk.run("replay samplesort:n=100 --cache 1%").refused(2, "give it a cache parameter");
    assert!(desk.run("replay t.xdin --cache 101%").stderr.contains("up to 100%"));
}
