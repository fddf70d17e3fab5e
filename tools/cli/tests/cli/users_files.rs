//! Files as users bring them. Each of `files` stands for a kind that is easily misread.

use std::path::Path;

use crate::harness::{Desk, Output, shared};

fn run(arguments: &str) -> Output {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/files");
    Desk::new().command(arguments).current_dir(files).output().unwrap().into()
}

#[test]
fn each_trace_has_its_counts_and_says_how_it_was_read() {
    // Reads, writes, RT and WT.
    let cases = [
        ("time-id-size.tr", 64, [4, 0, 3, 0], "read as webcachesim"),
        (
            "decimal-rw.txt",
            64,
            [1, 1, 2, 1],
            "read as xdin: Dinero IV's extended text: a type letter, a hex",
        ),
        ("op-name.csv", 64, [2, 1, 2, 1], "read as meta-block"),
        ("op-count.csv", 64, [5, 2, 2, 1], "repeated \"op_count\" times"),
        ("zero-is-write.trace", 4096, [2, 1, 3, 1], "\"1\" reads, \"0\" writes"),
        ("blocks.lis", 512, [2, 0, 16, 0], "read as arc"),
        ("sectors.csv", 4096, [1, 1, 3, 2], "read as tencent"),
        ("file-offset.csv", 64, [1, 1, 2, 1], "apart by \"file\""),
        ("hash-keys.csv", 64, [4, 0, 3, 0], "id \"key\""),
        ("padded-keys.csv", 64, [3, 0, 3, 0], "id \"key\""),
        ("addr-hex-header.csv", 4096, [1, 1, 2, 1], "(hex;"),
        ("memtrace-x86.log", 64, [1, 1, 1, 1], "read as dynamorio"),
        ("size-zero.dynamorio", 64, [1, 1, 1, 1], "size 0"),
        ("size-zero.pin", 64, [1, 0, 1, 0], "size 0"),
        ("star.trace", 64, [4, 0, 3, 0], "read as ids"),
        ("op-address.trace", 64, [2, 1, 2, 1], "op-address: hex"),
        ("hash-records.trace", 64, [1, 1, 2, 1], "read as op-address"),
        ("zero-padded.xdin.gz", 64, [1, 1, 2, 1], "read as xdin"),
    ];
    for (file, line, expected, note) in cases {
        let replayed = run(&format!("replay {file} --line {line} --format json")).ok();
        assert!(replayed.stderr.contains(note), "{}", replayed.stderr);
        let (info, rows) = (run(&format!("info {file} --format json")).json(), replayed.json());
        let found = [
            &info["reads"],
            &info["writes"],
            &rows[0]["read_transfers"],
            &rows[0]["write_transfers"],
        ];
        assert_eq!(found, expected.each_ref(), "{file}");
    }
    run("info address-flag.txt").refused(1, "aram info address-flag.txt --address-column 1");
    run("info stray-quotes.csv").refused(1, "line 4: a stray quote");
    assert!(run("export wide.lackey --to xdin").ok().stderr.contains("32 bits"));
    let sectors = "info blocks.lis --address-column 1 --size-column 2 --address-unit 512";
    assert!(run(sectors).ok().stderr.contains("--size-unit"));
    assert!(
        run("info addr-hex-header.csv").ok().stdout.contains("write 1 at 0x1000; read 1 at 0x2000")
    );
    assert_eq!(
        run("export op-address.trace --to ramulator2").ok().stdout,
        "LD 0x1000\nST 0x1080\nLD 0x1000\n"
    );
}

#[test]
fn each_graph_has_its_edges_and_says_how_it_was_read() {
    // Vertices, edges and, unless the weights are random, the sum of the distances.
    let cases = [
        ("edge-id-first.cedge,source=100", [4, 3], Some(3.0), "from column 2 to column 3"),
        ("edge-id-first.csv,source=1", [4, 3], Some(30.0), "ignored: \"EdgeID\""),
        ("link-a-b.csv,source=1", [4, 3], Some(31.0), "from \"a\" to \"b\""),
        (
            "link-a-b.csv,source=0,from-column=link,to-column=3,weight-column=a",
            [5, 3],
            Some(5.0),
            "weight \"a\"",
        ),
        ("weight-guess.csv,source=1", [4, 3], Some(30.0), "weight \"km\", ignored: \"year\""),
        ("count-line.txt,source=0", [5, 4], None, "count 5 vertices and 4 edges"),
        ("repeated-header.csv,source=A", [3, 2], None, "no weight"),
        ("konect-optional-column.tsv,source=1", [3, 3], Some(2.0), "weighs 1"),
        ("pbbs-edge-array.txt,source=0", [3, 3], None, "title"),
        ("networkx.txt,source=1", [4, 3], Some(30.0), "attribute \"weight\""),
        ("gephi.csv,source=1", [4, 3], None, "no weight"),
        ("title-rows.csv,source=A", [3, 2], Some(11.0), "title"),
        ("decimal-comma.csv,source=1", [4, 3], Some(33.0), "1–2 (5.5)"),
        ("latin1.csv,source=Zürich", [3, 2], Some(17.0), "Latin-1"),
    ];
    for (graph, size, sum, note) in cases {
        let output = run(&format!("info dijkstra:graph={graph} --format json")).ok();
        assert!(output.stderr.contains(note), "{}", output.stderr);
        let results = &output.json()["results"];
        assert_eq!([&results["vertices"], &results["edges"]], size.each_ref(), "{graph}");
        assert!(sum.is_none() || results["distance_sum"].as_f64() == sum, "{graph}: {results}");
    }
    run("info bfs:graph=na-first-row.csv").refused(1, "line 2: expected a vertex and no missing");
    run("info bfs:graph=hash-first-edge.csv").refused(1, "line 2: expected a name in quotes");
    run("info bfs:graph=konect-dynamic.tsv").refused(1, "dynamic");
}

#[test]
fn a_graph_may_have_any_path_and_unclear_columns_are_asked_for() {
    let desk = Desk::new();
    desk.write("n=3,seed=2.txt", "0 7 8 1.5\n1 8 9 2\n2 9 7 9\n");
    desk.run("info bfs:graph=n=3,seed=2.txt,source=7").refused(1, "from-column=2,to-column=3");
    let info = desk.json("info dijkstra:graph=n=3,seed=2.txt,source=7,from-column=2,to-column=3");
    assert_eq!(info["results"]["distance_sum"], 5.0);
}

#[test]
#[ignore = "needs ../shared"]
fn each_file_of_the_field_has_its_listed_counts_without_a_flag() {
    let listing = std::fs::read_to_string(shared("traces/field/SOURCES.md")).unwrap();
    let rows = Vec::from_iter(listing.lines().filter(|line| line.starts_with("| `")));
    assert_eq!(rows.len(), 17);
    for row in rows {
        let cells = Vec::from_iter(row.split('|').map(|cell| cell.trim().trim_matches('`')));
        let numbers = |cell: &str| {
            Vec::from_iter(cell.split([' ', ',', ':']).filter_map(|n| n.parse::<u64>().ok()))
        };
        let (desk, path) = (Desk::new(), shared("traces/field").join(cells[1]));
        let info =
            Output::from(desk.command("info --format json").arg(&path).output().unwrap()).json();
        // The list's reads and writes include four of each that have size 0. Its transfers do not.
        let empty = if cells[1].ends_with("simple_app.trace.zip") { 4 } else { 0 };
        let found = [&info["reads"], &info["writes"]].map(|n| n.as_u64().unwrap() + empty);
        assert!(info["workload"] == cells[2] && numbers(cells[3]) == found, "{info}");
        if let [lines, bytes, reads, writes] = numbers(cells[4])[..] {
            let found = desk.replay_file(&path, &format!("--cache {lines} --line {bytes}"));
            assert_eq!(
                [&found["read_transfers"], &found["write_transfers"]],
                [&reads, &writes],
                "{row}"
            );
        }
    }
}
