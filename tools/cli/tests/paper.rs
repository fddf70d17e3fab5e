//! `aram paper`, on its quick inputs.

use std::process::{Command, Output};

use serde_json::Value;

fn aram(arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_aram")).args(arguments.split(' ')).output().unwrap()
}

fn text(arguments: &str) -> String {
    let output = aram(arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn rows(arguments: &str) -> Vec<Value> {
    serde_json::from_str(&text(&format!("{arguments} --format json"))).unwrap()
}

#[test]
fn a_cell_is_an_ordinary_replay_in_the_tables_unit() {
    let cells = rows("paper --quick --table dijkstra-policy");
    let source = "phased-dijkstra:graph=grid2d,side=200,queries=3";
    let replayed = rows(&format!("replay {source} --policy split-pool --cache 1000 --omega 10"));
    let per_vertex_and_query = |field: &str| replayed[0][field].as_f64().unwrap() / 120_000.0;
    assert_eq!(cells[0]["rt"], per_vertex_and_query("read_transfers"));
    assert_eq!(cells[0]["wt"], per_vertex_and_query("write_transfers"));
    assert!((cells[0]["q10"].as_f64().unwrap() - per_vertex_and_query("cost")).abs() < 1e-9);
    assert_eq!((cells.len(), &cells[0]["paper_rt"]), (16, &Value::Null));
    assert_eq!(cells[4]["note"], "missing roadNet-PA.txt.gz");
}

#[test]
fn a_set_up_is_labelled_and_adds_only_the_parameters_that_it_shows() {
    let quick = "paper --quick --table dijkstra-policy --setup inferred --samples 10";
    assert!(text(quick).contains("The set-up is fitted to the paper's figures."));
    let cell = &rows(quick)[0];
    assert_eq!(cell["choices"], "retire=scan-untraced lookups=all");
    let source = "phased-dijkstra:side=200,queries=3,retire=scan-untraced,lookups=all";
    let replayed = rows(&format!("replay {source} --policy split-pool --cache 1000 --omega 10"));
    let figure = |row: &Value, field: &str| row[field].as_f64().unwrap();
    assert_eq!(figure(cell, "rt"), figure(&replayed[0], "read_transfers") / 120_000.0);
    assert!((figure(cell, "rt_low")..figure(cell, "rt_high")).contains(&figure(cell, "rt")));
}

/// A one-way search explores a uniform share of a grid, so three of them explore 1.5 times its
/// vertices, give or take 64% at 95%. Its writes are in proportion.
#[test]
fn the_interval_of_a_search_is_that_of_independent_queries() {
    let cell = &rows("paper --quick --table bfs --setup text --samples 100")[0];
    let [low, high] = ["wt_low", "wt_high"].map(|field| cell[field].as_f64().unwrap());
    assert_eq!((&cell["workload"], &cell["cache_lines"]), (&"bfs".into(), &50.into()));
    assert!((0.5..0.75).contains(&((high - low) / (high + low))), "{low} to {high}");
}

#[test]
fn one_heavy_edge_adds_little_to_phased_dijkstra() {
    let folder = tempfile::tempdir().unwrap();
    let (side, mut edges) = (24u64, String::new());
    for (from, step) in
        (0..side.pow(3)).flat_map(|from| [1, side, side * side].map(|step| (from, step)))
    {
        let weight =
            1 + ((3 * from + step).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) % 10_000;
        if from / step % side + 1 < side {
            edges += &format!("{from} {} {weight}\n", from + step);
        }
    }
    let counts = |extra: &str| {
        let path = folder.path().join("grid.txt");
        std::fs::write(&path, format!("{edges}{extra}")).unwrap();
        let source = format!("phased-dijkstra:graph={},source=0", path.display());
        let row = &rows(&format!("replay {source} --policy static --cache 100 --omega 10"))[0];
        ["read_transfers", "write_transfers"].map(|field| row[field].as_f64().unwrap() / 13_824.0)
    };
    let ([reads, writes], [heavy_reads, heavy_writes]) = (counts(""), counts("0 13824 1000000\n"));
    assert!(heavy_reads < 1.1 * reads, "{heavy_reads} for {reads}");
    assert!(writes.max(heavy_writes) < 1.2, "{writes} and {heavy_writes}");
}

#[test]
fn every_kind_of_row_comes_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    let quick = "paper --quick --table hash-delete";
    let table = text(&format!("{quick} --save {}", folder.path().display()));
    assert!(table.starts_with("hash-delete: ") && table.contains("Q ω=100"), "{table}");
    let saved = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(saved("cells.json"), text(&format!("{quick} --threads 1 --format json")));
    assert_eq!(serde_json::from_str::<Vec<Value>>(&saved("claims.json")).unwrap().len(), 10);

    let columns = "table,workload,setting,graph,policy,cache_lines,rt,wt,other,paper_rt,paper_wt,";
    assert!(text(&format!("{quick} --format csv")).starts_with(columns));
    assert!(text(&format!("{quick} --show claims --format csv")).starts_with("number,claim,holds"));
}

#[test]
fn bad_requests_are_refused_before_any_work() {
    for (arguments, status, cause) in [
        ("paper --table sorting", 2, "sort-doubles"),
        ("paper --setup fitted", 2, "inferred"),
        ("paper --samples 3", 2, "--samples"),
        ("paper --threads 0", 2, "--threads"),
        ("paper --graphs no-such-folder", 1, "no-such-folder"),
    ] {
        let output = aram(arguments);
        let error = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), error.lines().count()), (Some(status), 1), "{error}");
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
#[ignore = "needs about a minute"]
fn three_sorts_are_within_15_percent_of_the_paper() {
    for (sort, published) in [
        ("quicksort", [2.06, 2.04, 1.58, 1.57, 1.11, 1.10]),
        ("mergesort", [4.01, 2.00, 3.11, 1.56, 2.25, 1.13]),
        ("samplesort", [1.60, 0.82, 1.01, 0.51, 0.50, 0.25]),
    ] {
        let rows = rows(&format!("replay {sort}:n=1e7 --cache 100,1000,10000 --omega 10"));
        let ours = rows.iter().flat_map(|row| [&row["read_transfers"], &row["write_transfers"]]);
        let ratios = ours.zip(published).map(|(ours, paper)| ours.as_f64().unwrap() / 1e7 / paper);
        let ratios: Vec<f64> = ratios.collect();
        let are_close = ratios.iter().all(|ratio| (0.85..=1.15).contains(ratio));
        assert!(ratios.len() == 6 && are_close, "{sort}: {ratios:?}");
    }
}
