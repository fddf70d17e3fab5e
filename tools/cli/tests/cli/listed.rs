//! Every public trace and graph is read, without flags, as `listed.tsv` says. For a trace it has the
//! format, reads, writes, and RT and WT in 1,000 lines of 4,096 bytes; for a graph, the vertices and
//! edges; or else `refused` and a part of the cause.

use std::path::{Path, PathBuf};

use crate::harness::{Desk, Output, shared};

/// The files, and the folders of threads, but not their descriptions.
fn inputs(folder: &Path) -> Vec<PathBuf> {
    let mut all = Vec::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if path.is_file() || folder.ends_with("more") {
            all.extend((!name.ends_with(".md") && name != "COPYRIGHT").then(|| path.clone()));
        } else if !name.starts_with("expected") {
            all.extend(inputs(&path));
        }
    }
    all
}

fn reading(path: &str) -> String {
    let run = |command: &str| {
        let mut command = Desk::new().command(&format!("{command} --format json"));
        Output::from(command.current_dir(shared("")).output().unwrap())
    };
    let is_graph = path.starts_with("graphs");
    let info = run(&format!("info {}{path}", if is_graph { "bfs:queries=1,graph=" } else { "" }));
    if info.status != Some(0) {
        return format!("refused\t{}", info.stderr);
    }
    let info = info.json();
    if is_graph {
        return format!("{}\t{}", info["results"]["vertices"], info["results"]["edges"]);
    }
    let row = run(&format!("replay {path} --cache 1000 --line 4096")).json()[0].take();
    let (format, [reads, writes]) =
        (info["workload"].as_str().unwrap(), [&info["reads"], &info["writes"]]);
    format!("{format}\t{reads}\t{writes}\t{}\t{}", row["read_transfers"], row["write_transfers"])
}

#[test]
#[ignore = "needs ../shared"]
fn every_public_file_is_read_as_listed() {
    let table = include_str!("listed.tsv").lines().map(|row| row.split_once('\t').unwrap());
    let (mut unlisted, mut wrong) =
        ([shared("traces"), shared("graphs")].map(|own| inputs(&own)).concat(), Vec::new());
    for (path, expected) in table {
        unlisted.retain(|other| !other.ends_with(path));
        let found = reading(path);
        let is_right = match expected.strip_prefix("refused\t") {
            Some(cause) => found.starts_with("refused") && found.contains(cause),
            None => found == expected,
        };
        wrong.extend((!is_right).then(|| format!("{path}: expected {expected}, found {found}")));
    }
    assert!(
        unlisted.is_empty() && wrong.is_empty(),
        "not listed: {unlisted:?}\n{}",
        wrong.join("\n")
    );
}

#[test]
#[ignore = "needs ../shared"]
fn shards_of_a_block_lie_apart() {
    let path = shared("traces/field/meta-block_traces_1.csv");
    let row = Desk::new().replay_file(&path, "--cache 1000 --line 65536");
    assert_eq!([&row["read_transfers"], &row["write_transfers"]], [52_639, 31_255]);
}
