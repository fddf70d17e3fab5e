//! The policies that libCacheSim shares, against libCacheSim.

use std::path::Path;
use std::process::Command;

use crate::harness::{Desk, Output, shared};

/// 100,000 ids below about 50,000, by inverting the distribution of Zipf 0.9.
fn zipf_ids() -> String {
    let mut state = 1u64;
    let id = |_| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        format!("{}\n", (1.0 + 1.95 * (state >> 11) as f64 / (1u64 << 53) as f64).powi(10) as u64)
    };
    (0..100_000).map(id).collect()
}

#[test]
#[ignore = "needs ../shared, and in ARAM_PEER_PYTHON a Python with libcachesim"]
fn shared_policies_count_the_same_misses() {
    let python = std::env::var_os("ARAM_PEER_PYTHON").expect("ARAM_PEER_PYTHON is set");
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../bench/src/peers.py");
    let desk = Desk::new();
    desk.write("zipf.txt", zipf_ids());
    desk.run("export zipf.txt --from ids --to oracle-general -o zipf.bin").ok();
    for trace in
        [desk.path("zipf.bin"), shared("traces/libcachesim/cloudPhysicsIO.oracleGeneral.bin")]
    {
        for policy in
            ["lru", "fifo", "clock", "lfu", "2q", "slru", "arc", "sieve", "s3-fifo", "belady"]
        {
            // libCacheSim's SLRU leaves what a division by four leaves partly unused.
            for lines in ["100", if policy == "slru" { "4996" } else { "4999" }] {
                let mut peer = Command::new(&python);
                peer.arg(&script).args(["libcachesim", policy, lines]).arg(&trace);
                let theirs = Output::from(peer.output().unwrap()).json();
                let ours = desk.replay_file(
                    &trace,
                    &format!("--from oracle-general --policy {policy} --cache {lines}"),
                );
                assert_eq!(
                    ours["misses"],
                    theirs["misses"],
                    "{policy} at {lines} on {}",
                    trace.display()
                );
            }
        }
    }
}
