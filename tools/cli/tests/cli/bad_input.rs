use crate::harness::{Desk, LACKEY};

#[test]
fn bad_usage_exits_with_2_and_names_the_choices() {
    let desk = Desk::new();
    desk.write("t.lackey", LACKEY);
    let cases = [
        ("replay t.lackey --policy lur", "choose from lru, static"),
        ("replay t.lackey --policy split-pool:share=1", "choose from write-share"),
        ("replay t.lackey --cache 10k", "ambiguous"),
        ("replay t.lackey --cache -5", "whole number"),
        ("replay t.lackey --cache 100 --ways 8", "does not divide"),
        ("replay t.lackey --line 48", "power of two"),
        ("replay t.lackey --omega -1", "omega must be"),
        ("replay t.lackey --threads 0", "at least one thread"),
        ("replay t.lackey --policy belady --wear", "offline"),
        ("replay t.lackey --policy lower-bound --by array", "no schedule"),
        ("replay t.lackey --from dino", "choose from"),
        ("replay t.lackey --polcy lru", "--policy"),
        ("replay quicksort:m=5", "choose from n,"),
        ("replay quiksort:n=5", "quicksort"),
        ("replay - -", "only once"),
        ("curve t.lackey --policy fifo", "lru alone"),
        ("curve t.lackey --sample 2", "sample rate"),
        ("record t.lackey -o t.lackey", "would replace the source"),
        ("export t.lackey --to din --cache 5", "--after-cache"),
        ("export t.lackey --to xdin --after-cache --cache 5,6", "one geometry"),
        ("export t.lackey --to xdin -o t.gz", "does not compress"),
    ];
    for (command, cause) in cases {
        desk.run(command).refused(2, cause);
    }
    assert_eq!(desk.files(), ["t.lackey"]);
}

#[test]
fn a_bad_file_exits_with_1_and_names_the_place() {
    let desk = Desk::new();
    desk.run("record quicksort:n=1000 -o good.aram").ok();
    let good = desk.read("good.aram");
    let with = |offset: usize, byte: u8| [&good[..offset], &[byte], &good[offset + 1..]].concat();
    let cases = [
        ("empty.aram", vec![], "empty.aram: the file is empty"),
        ("cut.aram", good[..good.len() / 2].to_vec(), "cut short"),
        ("damaged.aram", with(good.len() / 2, !good[good.len() / 2]), "checksum"),
        ("newer.aram", with(8, 99), "format version 99"),
        ("foreign.aram", b"%PDF-1.7 and so on".to_vec(), "not a .aram file"),
        ("bad.lackey", format!("{LACKEY} S 4g,8\n").into_bytes(), "bad.lackey: line 6"),
    ];
    for (name, bytes, cause) in cases {
        desk.write(name, bytes);
        for command in
            ["replay", "curve", "info", "info --verify", "diff good.aram", "record -o out.aram"]
        {
            desk.run(&format!("{command} {name}")).refused(1, cause);
        }
    }
    desk.run("replay missing.aram").refused(1, "missing.aram");
    desk.run("replay good.aram --warmup 1e9").refused(1, "good.aram: the warm-up");
    assert!(!desk.files().iter().any(|name| name.starts_with("out")));
}

#[test]
fn skipped_lines_are_reported() {
    let desk = Desk::new();
    desk.write("t.lackey", format!("{LACKEY} S 4g,8\n{LACKEY}"));
    let output = desk.run("replay t.lackey --skip-bad-lines --format json");
    assert!(output.stderr.contains("note: t.lackey: skipped 1 "), "{}", output.stderr);
    assert_eq!(output.json()[0]["accesses"], 8);
}
