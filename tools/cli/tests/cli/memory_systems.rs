//! Levels, write-back commands, prefetching and sub-blocks, with counts worked out by hand.

use serde_json::json;

use crate::harness::{Desk, counts};

/// Twice: writes two 64-byte lines of one 256-byte block, and writes each back by itself.
const PERSISTENT: &str = "w 0 8\nc 0 8\nw 40 8\nc 40 8\nw 0 8\nc 0 8\nw 40 8\nc 40 8\n";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("p.xdin", PERSISTENT);
    desk.run("record p.xdin -o p.aram").ok();
    desk
}

#[test]
fn commands_cost_their_writes_unless_they_are_ignored_or_stop_above_the_cache() {
    let desk = desk();
    for source in ["p.xdin", "p.aram"] {
        let of = |flags: &str| counts(&desk.json(&format!("replay {source} --omega 1 {flags}")));
        assert_eq!(of(""), [[2, 2, 4, 0]]);
        assert_eq!(of("--ignore-write-backs"), [[2, 2, 2, 2]]);
        let device = "--above 8:line=64 --line 256";
        assert_eq!(of(device), [[1, 1, 4, 0]]);
        assert_eq!(of(&format!("{device} --persistent-cache")), [[1, 1, 1, 1]]);
        assert_eq!(
            counts(&desk.json(&format!("curve {source} --omega 1"))),
            [[4, 4, 4, 0], [2, 2, 4, 0]]
        );
        let info = desk.json(&format!("info {source} --verify"));
        assert_eq!([&info["accesses"], &info["write_backs"]], [4, 4]);
    }
}

#[test]
fn one_command_for_two_short_lines_writes_the_long_one_once() {
    let desk = Desk::new();
    desk.write("t.xdin", "w 0 80\nc 0 80\nw 0 80\nc 0 0\n");
    let row = &desk.json("replay t.xdin --above 8:line=64 --line 256")[0];
    assert_eq!([&row["write_transfers"], &row["levels"][0]["write_transfers"]], [2, 4]);
    assert_eq!(row["write_amplification"], 2.0);
}

#[test]
fn each_level_is_reported() {
    let (desk, flags) =
        (desk(), "replay p.aram --above 2:1:line=32:policy=fifo,256B:line=64 --line 256");
    let level = |lines, line, ways, policy, touches, misses| {
        json!({
            "cache_lines": lines, "line_bytes": line, "ways": ways, "policy": policy,
            "touches": touches, "misses": misses, "read_transfers": misses, "write_transfers": 4,
        })
    };
    let row = &desk.json(flags)[0];
    assert_eq!(row["levels"], json!([level(2, 32, 1, "fifo", 4, 4), level(4, 64, 4, "lru", 8, 2)]));
    assert_eq!([&row["write_amplification"], &row["miss_ratio"]], [4.0, 0.25]);
    let table = desk.run(flags).ok().stdout;
    assert!(table.contains("amplification") && table.contains("Levels above"), "{table}");
}

#[test]
fn prefetchers_and_sub_blocks_multiply_into_a_sweep() {
    let desk = Desk::new();
    desk.write("t.xdin", "r 0 4\nr 20 4\nr 40 4\nw 60 4\n");
    let flags = "replay t.xdin --omega 1 --sub-block none,32 --prefetch none,miss,tagged";
    let rows = desk.json(flags);
    let expected = [[2, 2], [1, 2], [1, 3], [4, 4], [2, 4], [1, 4]];
    assert_eq!(counts(&rows), expected.map(|[misses, reads]| [misses, reads, 1, 1]));
    assert_eq!([&rows[2]["prefetches"], &rows[2]["prefetches_used"]], [2, 1]);
    assert_eq!((&rows[5]["prefetch"], &rows[5]["sub_block_bytes"]), (&json!("tagged"), &json!(32)));
    assert!(rows[0].get("prefetch").is_none() && rows[0].get("sub_block_bytes").is_none());
    assert!(desk.run(flags).ok().stdout.contains("lru + prefetch miss + 32-byte sub-blocks"));
}

#[test]
fn commands_are_exported_where_the_format_has_them_and_follow_a_selection() {
    let desk = desk();
    assert_eq!(desk.run("export p.aram --to xdin").ok().stdout, PERSISTENT);
    desk.run("export p.aram --to din-binary -o p.dinb").ok();
    assert_eq!(desk.run("export p.dinb --to xdin").ok().stdout, PERSISTENT);
    assert_eq!(
        desk.pipe("export - --from din --to din", b"1 a0\n4 a0\n").ok().stdout,
        "1 a0\n4 a0\n"
    );
    assert_eq!(
        desk.pipe("export - --from xdin --to xdin", b"w 1 1\nc 5 0\n").ok().stdout,
        "w 1 1\nc 0 0\n"
    );
    desk.pipe("export - --from xdin --to din", b"c 0 40\n")
        .refused(1, "writes back 64 bytes at 0x0");
    assert!(desk.run("export p.aram --to lackey").ok().stderr.contains("no place for write-back"));
    assert_eq!(desk.run("export p.aram --to xdin --skip 3").ok().stdout, "w 40 8\nc 40 8\n");
    let memory = desk.run("export p.aram --to xdin --after-cache --limit 3").ok().stdout;
    assert_eq!(memory, "r 0 40\nw 0 40\nr 40 40\nw 40 40\nw 0 40\n");
}

#[test]
fn the_hosts_levels_are_printed_as_a_value_that_gives_the_same_rows() {
    let (desk, flags) = (desk(), "replay p.aram --line 4096 --format json --above");
    let host = desk.run(&format!("{flags} host"));
    match host.stderr.lines().find_map(|line| line.split_once("this machine has --above ")) {
        Some((_, levels)) => {
            assert_eq!(desk.run(&format!("{flags} {levels}")).ok().stdout, host.stdout)
        }
        None => {
            assert!(host.stderr.contains("does not describe this machine's"), "{}", host.stderr)
        }
    }
}

#[test]
fn a_malformed_level_is_refused() {
    let cases = [
        ("8:2:lines=32", "key of a level"),
        ("8:2:3", "expected key=value"),
        ("8:line=16:line=32", "given twice"),
        ("8:prefetch=stride", "prefetcher"),
        ("8:line=48", "power of two"),
    ];
    for (level, cause) in cases {
        let output = desk().run(&format!("replay p.aram --above {level}"));
        assert!(output.status == Some(2) && output.stderr.contains(cause), "{}", output.stderr);
    }
}
