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
        ("fio-double-slash.log", 4096, [1, 2, 3, 2], "read as fio"),
        ("sync-file-range.iolog", 4096, [0, 1, 1, 1], "syncs are left out"),
        ("tencent-plain.csv", 4096, [6, 2, 163, 75], "read as tencent"),
        ("tencent-pandas.csv", 4096, [6, 2, 163, 75], "read as tencent"),
        ("shards.csv", 4096, [3, 0, 3, 0], "rs_shard_id"),
        ("cdn.csv", 64, [3, 0, 2, 0], "read as meta-cdn"),
        ("cdn.csv --id-column cacheKey", 64, [3, 0, 2, 0], "every row is a get"),
        ("wiki.tsv --id-column 2", 64, [2, 0, 2, 0], "id \"hashed_path_query\""),
        ("inst-fetch.gem5", 64, [1, 0, 1, 0], "instruction fetches are left out"),
        ("inst-fetch.gem5 --with-instructions", 64, [2, 0, 2, 0], "count as reads"),
        ("v20.0-clean-writeback.gem5 --write-ops 6", 64, [1, 1, 2, 1], "\"7\" are left out"),
        ("v2.vscsitrace", 4096, [2, 2, 4, 2], "read as vscsi"),
        ("write-verify.vscsitrace", 4096, [1, 1, 2, 1], "read as vscsi"),
        ("v8.blktrace", 4096, [2, 2, 4, 2], "read as blktrace"),
        ("flags.disksim", 512, [2, 2, 32, 16], "\"3\" reads, \"2\" writes"),
        ("ttl.csv", 64, [2, 1, 1, 1], "times to live are not used"),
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
        ("vertex-named-nan.csv,source=Ada", [4, 4], Some(16.0), "\"Nan\" is taken as a name"),
        ("counts-first.txt,source=0", [4, 3], Some(2.5), "count 4 vertices and 3 edges"),
        ("graph-thousands-points.csv,source=Oslo", [4, 4], None, "may mark thousands"),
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
fn the_whole_column_says_what_is_a_name_a_header_or_a_comment() {
    let cases = [
        ("Nan,Inf\nInf,Bob\n", [3, 2]),
        ("Ada,Bob\nNan,Infinity\nBob,Nan\n", [4, 3]),
        ("NA,1\nDE,2\nFR,2\n", [5, 3]),
        ("Ada,1984\nNull,Bob\nBob,None\nBob,Ada\n", [5, 4]),
        ("1984,2001\nAda,Bob\nBob,Cy\nCy,2001\n", [5, 4]),
        ("Ada,Bob\n1,2\nBob,Cy\nCy,Dee\n", [6, 4]),
        ("Ada,Bob,n/a\nBob,Cy,1\nCy,Dee,2\n", [4, 3]),
        ("Ada,Bob,\nBob,Cy,1\nCy,Dee,2\n", [4, 3]),
        ("a,b,w\nAda,Bob,n/a\nBob,Cy,1\nCy,Dee,2\n", [4, 3]),
        ("#generated today\nAda Bob\n#Ada Cy\nBob Cy\n", [3, 2]),
        (",0,1\n0,5,6\n1,6,9\n2,9,7\n", [4, 3]),
        (",a,b\n0,Ada,Bob\n1,Bob,Cy\n", [3, 2]),
        ("\"\",\"V1\",\"V2\"\n\"1\",5,6\n\"2\",6,9\n", [3, 2]),
        ("\"from\" \"to\"\n\"1\" 5 6\n\"2\" 6 9\n", [3, 2]),
        ("3\n2\n0 1\n1 2\n", [3, 2]),
    ];
    let desk = Desk::new();
    for (text, size) in cases {
        desk.write("g.txt", text);
        let results = &desk.json("info bfs:graph=g.txt")["results"];
        assert_eq!([&results["vertices"], &results["edges"]], size.each_ref(), "{text}");
    }
    let refused = [
        ("Ada,1\nBob,NaN\nCy,2\n", "line 2: expected a vertex and no missing value"),
        ("Ada Bob\n#rust Bob\n", "line 2: expected a name in quotes"),
        ("4\n3\n0 1\n1 2\n", "expected 3 edges"),
    ];
    for (text, cause) in refused {
        desk.write("g.txt", text);
        desk.run("info bfs:graph=g.txt").refused(1, cause);
    }
}

#[test]
fn tencents_titles_mean_sectors_in_any_order_and_among_others() {
    let desk = Desk::new();
    desk.write("t.csv", "Size,Remarks,Offset,IOType,VolumeID,Timestamp\n8,none,2,1,7,1538323199\n");
    assert!(desk.run("export t.csv --to xdin").ok().stdout.starts_with("w 400 1000"));
}

#[test]
fn an_index_changes_no_format() {
    let tables = [
        ("tencent", "1538323199,2048,8,0,7\n1538323199,4096,24,1,7\n1538323200,2048,8,1,9"),
        ("msr", "12816637,hm,0,Read,4096,512,9\n12816638,hm,1,Write,4096,1024,9"),
        ("spc", "3,8,512,r,0.5\n3,16,1024,w,0.75"),
        ("alibaba", "4,R,512,512,1577808144360767\n5,W,512,1024,1577808144360768"),
        ("twitter", "7,k1,2,100,1,append,0\n9,k2,2,100,1,gets,0"),
    ];
    let desk = Desk::new();
    let read = |text: &str| {
        desk.write("t.csv", text);
        let accesses = desk.run("export t.csv --to csv").ok().stdout;
        (desk.json("info t.csv")["workload"].take(), accesses)
    };
    for (format, rows) in tables {
        let plain = read(rows);
        assert_eq!(plain.0, format);
        let width = rows.lines().next().unwrap().split(',').count();
        let titles = |title: fn(usize) -> String| Vec::from_iter((0..width).map(title)).join(",");
        let indexed = |index: fn(usize) -> String| {
            String::from_iter(rows.lines().enumerate().map(|(n, row)| index(n) + row + "\n"))
        };
        let (numbers, names) = (titles(|n| n.to_string()), titles(|n| format!("\"V{}\"", n + 1)));
        let (of_pandas, of_r) =
            (indexed(|n| format!("{n},")), indexed(|n| format!("\"{}\",", n + 1)));
        let mut saved = vec![
            format!(",{numbers}\n{of_pandas}"),
            format!(",Unnamed: 0,{numbers}\n{}", indexed(|n| format!("{n},{},", 3 * n))),
            format!("{numbers}\n{rows}"),
            format!("\"\",{names}\n{of_r}"),
            format!("{names}\n{of_r}"),
        ];
        // Its rows may have further fields.
        saved.extend((format != "spc").then_some(of_pandas));
        saved.iter().for_each(|text| assert_eq!(read(text), plain, "{text}"));
    }
    assert_eq!(
        read("\"addr\" \"op\"\n\"1\" 64 \"w\"\n\"2\" 8 \"r\"\n"),
        read("addr,op\n64,w\n8,r\n")
    );
}

#[test]
fn a_key_is_not_taken_for_a_header_nor_a_header_for_a_key() {
    let cases = [
        ("key,get\nb,set\nc,get\n", "--id-column 1 --op-column 2", 3),
        ("a\nb\npage\nc\n", "--id-column 1", 4),
        ("url,cost\n/a,n/a\n/b,7\n", "--id-column 1", 2),
        ("/a,n/a\n/b,7\n/c,8\n", "--id-column 1", 3),
        (",0\n0,42\n1,43\n", "--id-column 2", 2),
        ("//a/x\n//a/y\n", "--from ids", 2),
        ("fio version 2 iolog\n#a add\n#a read 0 8\n# b read 0 8\n", "", 1),
        ("fio version 3 iolog\n1 #a add\n2 #a read 0 8 # remark\n", "", 1),
        ("0,0,4096\n1, 4096, 4096\n", "--from fio", 2),
        ("key,op,size\na,GET_LEASE,1\nb,DELETE,0\n", "--from meta-kv", 1),
    ];
    let desk = Desk::new();
    for (text, flags, accesses) in cases {
        desk.write("t", text);
        assert_eq!(desk.json(&format!("info t {flags}"))["accesses"], accesses, "{text}");
    }
}

#[test]
fn a_block_trace_without_a_line_size_gets_one_note() {
    let notes = |arguments| run(arguments).ok().stderr.matches("--line 4096 --skip-full").count();
    assert_eq!(notes("replay sectors.csv v8.blktrace --cache 10,100"), 1);
    assert_eq!(notes("curve blocks.lis"), 1);
    assert_eq!(notes("diff sectors.csv blocks.lis"), 1);
    assert_eq!(notes("replay tencent-plain.csv --from csv --size-unit 512"), 1);
    assert_eq!(notes("replay sectors.csv --line 64"), 0);
    assert_eq!(notes("replay op-address.trace time-id-size.tr quicksort:n=100"), 0);
}

#[test]
fn prefetches_and_write_backs_follow_their_references() {
    let reads = |arguments: &str| {
        let rows = run(&format!("replay {arguments} --omega 1 --format json")).json();
        Vec::from_iter(crate::harness::counts(&rows).iter().map(|counts| counts[1]))
    };
    // The access has two sub-blocks, so the one after its first is there already.
    let parts = "--cache 8192B --ways 4 --line 256 --prefetch always --sub-block 32";
    assert_eq!(reads(&format!("prefetch.xdin {parts}")), [2]);
    // The write-back of line 0 does not protect it, so line 2 evicts it.
    assert_eq!(reads("write-back-hit.xdin --above 64B:1 --cache 2 --policy drrip,ship"), [4, 4]);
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
