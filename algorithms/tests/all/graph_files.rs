use aram_algorithms::bfs::{self, Goal};
use aram_algorithms::dijkstra::{self, HeapOf};
use aram_algorithms::graph::{Format, Graph};
use aram_tracer::Native;
use proptest::prelude::*;
use proptest::sample::Index;

fn parse(name: &str, text: &str) -> Result<Graph, String> {
    Graph::parse(name, std::io::Cursor::new(text.to_owned()), None).map_err(|e| e.to_string())
}

/// The weighted distance between two ids.
fn distance(graph: &Graph, [from, to]: [&str; 2]) -> Result<Option<f64>, String> {
    let adjacency = graph.load_weighted::<f64, _>(&Native, 1).map_err(|e| e.to_string())?;
    let [from, to] = [from, to].map(|id| graph.vertex(id).unwrap_or_else(|| panic!("no {id}")));
    Ok(dijkstra::binary_heap(&adjacency, from, HeapOf::Pairs).distance(to))
}

#[test]
fn every_format_gives_the_same_weighted_triangle() {
    let numbers = ["1", "3"];
    for (name, text, ends) in [
        ("snap", "# Nodes: 3\n1\t2\t2\r\n2\t3\t.5\r\n1\t3\t4\r\n3 3 1\r\n2 1 9", numbers),
        ("out.konect", "% sym posweighted\n% 3 3 3\n1 2  2 99\n2 3  0.5 99\n1 3  4 99\n", numbers),
        (
            "sparse",
            "7 900 2 # a remark\n900 18446744073709551615 .5\n7 18446744073709551615 4\n",
            ["7", "18446744073709551615"],
        ),
        ("turned.csv", "id,km,to,from\n7,2,2,1\n8,.5,3,2\n9,4,3,1\n", numbers),
        ("plain.csv", "1,2,2\n2,3,0.5\n1,3,4\n", numbers),
        ("header.csv", "\u{feff}a,b,km\n1, 2, 2\n,,\n2, 3, 0.5\n1, 3, 4,\n", numbers),
        ("excel.csv", "sep=;\n\"u\";\"v\";\"w\"\n\"1\";\"2\";\"2\"\n2;3;5e-1\n1;3;4\n", numbers),
        ("frame.csv", ",a,b,km\n0,1.0,2.0,2\n1,2.0,3.0,.5\n2,1.0,3.0,4\n", numbers),
        ("gephi.csv", "Id,Target,Source,Type,Weight\n0,2,1,U,2\n1,3,2,U,.5\n2,3,1,U,4\n", numbers),
        (
            "names.csv",
            "\"Rome, NY\",\"a \"\"b\"\"\",2\n\"a \"\"b\"\"\",Å b,.5\n\"Rome, NY\",Å b,4",
            ["Rome, NY", "Å b"],
        ),
        ("names.txt", "c p 2\np a .5\nc a 4\n", ["c", "a"]),
        (
            "names.tsv",
            "from\tto\tcost\nNew York\t5\t2\n5\t6\t.5\nNew York\t6\t4\n",
            ["New York", "6"],
        ),
        ("dimacs", "c roads\nc\np sp 3 3\na 1 2 2\nc more\na 2 3 0.5\na 1 3 4\n", numbers),
        (
            "market",
            "%%MatrixMarket matrix coordinate REAL symmetric\n%\n3 3 3\n2 1 2\n3 2 .5\n3 1 4\n",
            numbers,
        ),
        ("a.graph", "3 3 111 2\n9 8 7 2 2 3 4\n%\n9 8 7 1 2 3 .5\n9 8 7 1 4 2 .5\n\n", numbers),
        ("ligra", "WeightedAdjacencyGraph\n3\n3\n0\n2\n3\n1 2 2\n2\n4\n0.5\n", ["0", "2"]),
    ] {
        let graph = parse(name, text).unwrap();
        assert_eq!((graph.vertices(), graph.edges()), (3, 3), "{name}");
        assert_eq!(distance(&graph, ends), Ok(Some(2.5)), "{name}");
    }
}

#[test]
fn declared_vertices_count_even_when_isolated() {
    for (name, text) in [
        ("pace.gr", "c x\np tw 5 2\n1 2\n2 3\n"),
        ("colouring", "p edge 5 2\ne 1 2\ne 2 3\n"),
        ("pattern", "%%MatrixMarket matrix coordinate pattern general\n5 5 2\n1 2\n2 3\n"),
        ("metis", "5 2\n2\n1 3\n2\n\n\n"),
        ("ligra", "AdjacencyGraph\n5 2\n0 0 1 2 2\n2 3\n"),
    ] {
        let graph = parse(name, text).unwrap();
        assert_eq!((graph.vertices(), graph.edges()), (5, 2), "{name}");
        assert_eq!(distance(&graph, ["1", "4"]), Ok(None), "{name}");
        let [there, back] = [["1", "2"], ["2", "1"]].map(|ends| distance(&graph, ends));
        assert!(there == back && (1.0..=10_000.0).contains(&there.unwrap().unwrap()));
    }
}

#[test]
fn only_shortest_paths_mind_an_unusable_weight() {
    for (text, cause) in [
        ("1 2 1\n2 3 -0.5\n", "g: line 2: negative weight -0.5"),
        ("1 2 1\n2 3 inf\n", "g: line 2: expected a weight up to 1e100"),
        ("1 2 checked\n", "g: line 1: expected a weight, found \"checked\""),
        ("1;2;1,234\n", "g: line 1: the comma in \"1,234\" may be decimal"),
        ("1 2 NaN\n", "g: line 1: expected a weight up to 1e100"),
        ("source,target,kind\n1,2,rail\n", "g: line 2: expected a weight, found \"rail\""),
        (
            "%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 2 1 1\n",
            "g: line 3: a complex",
        ),
    ] {
        let error = distance(&parse("g", text).unwrap(), ["1", "2"]).unwrap_err();
        assert!(error.starts_with(cause), "{error}");
    }
}

#[test]
fn a_malformed_file_is_refused_with_its_place() {
    let market = "%%MatrixMarket matrix coordinate real general\n";
    for (name, text, cause) in [
        ("g", "", "the file has no edges"),
        ("g", "# only\nsource,target\n", "the file has no edges"),
        ("g", "\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0", "not a graph"),
        ("g", "1 2\n3\n", "line 2: expected an edge"),
        ("g", "1 2\n3 x\n", "line 2: expected a whole number as a vertex, found \"x\""),
        ("g", "1 -2\n", "line 1: expected a whole number"),
        ("g", "1 2\n3 4 5\n", "line 2: expected 2 fields"),
        ("g", "1 2 3\n3 4\n", "line 2: expected a weight"),
        ("g", "1;2;1\n1;3;0,5,1\n", "line 2: expected a weight, found \"0,5,1\""),
        ("g", "ada,#rust\n#rust,bob\n", "line 2: expected a name in quotes"),
        ("g", "edge,from,to\n1,4,5\nTotal,4,5\n", "line 3: expected an edge, and no row of sums"),
        ("g", "% bip unweighted\n1 1\n", "line 1: a bipartite"),
        ("g", "p sp 2 2\na 1 2 1\n", "line 2: the file ends after 1 of 2 edges"),
        ("g", "p sp 2 1\na 1 2 1\na 2 1 1\n", "line 3: more than the 1 edges"),
        ("g", "p sp 2 1\na 0 1 1\n", "line 2: expected a vertex from 1 to 2, found \"0\""),
        ("g", "p sp 2 2\na 1 2 1\na 1 2\n", "line 3: expected a weight on every edge"),
        ("g.gr", "a 1 2 1\n", "line 1: expected the problem line"),
        ("g", "p tw 2 1\n1 2 3\n", "line 2: expected `FROM TO`"),
        ("g", &format!("{market}2 3 1\n"), "line 2: expected `ROWS COLUMNS ENTRIES` of a square"),
        ("g", &format!("{market}2 2 1\n1 2\n"), "line 3: expected `ROW COLUMN VALUE`"),
        ("g", "%%MatrixMarket matrix array real general\n", "line 1: expected `%%MatrixMarket"),
        ("g.graph", "3 1\n2\n1\n", "line 3: the file ends after 2 of 3 vertices"),
        ("g.graph", "2 1 1\n2\n", "line 2: expected a weight after each neighbour"),
        ("g", "AdjacencyGraph\n2\n1\n0\n2\n", "line 5: expected an offset from 0 to 1"),
        ("g", "WeightedAdjacencyGraph\n2\n1\n0\n1\n1\n", "line 6: the file ends after 0 of 1"),
        ("g", "p sp 0 0\n", "line 1: the graph has no vertices"),
        ("g", "p sp 4000000000 1\n", "line 1: 4000000000 vertices exceed the limit"),
        ("g", "p sp 999999999 1\na 1 2 1\n", "line 1: 999999999 vertices with 1 edges exceed"),
        ("g", "p sp 999999999 1999999999\n", "line 1: the file ends after 0 of"),
        ("g.graph", "2 18446744073709551615\n", "line 1: 18446744073709551615 edges exceed"),
    ] {
        let error = parse(name, text).unwrap_err();
        assert!(error.starts_with(&format!("{name}: {cause}")), "{error}");
    }
}

#[test]
fn a_format_can_be_given() {
    let read = |format| Graph::parse("g", &b"2 1\n2\n1\n"[..], format).map(|graph| graph.edges());
    assert_eq!(read(Some(Format::Metis)).unwrap(), 1);
    assert!(read(Some(Format::EdgeList)).is_err());
    let named = Graph::parse("g", &b"01 1\n1 x\n"[..], Some(Format::NamedEdgeList)).unwrap();
    assert_eq!(named.vertices(), 3);
}

proptest! {
    #![proptest_config(crate::cases(3000))]

    #[test]
    fn a_damaged_file_gives_a_graph_or_a_one_line_error(
        sample in prop::sample::select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<Index>(), 0..3usize, prop::sample::select(&PIECES[..])), 1..5),
    ) {
        let mut text = sample.to_owned();
        for (index, removed, piece) in edits {
            let start = index.index(text.len() + 1);
            text.replace_range(start..text.len().min(start + removed), piece);
        }
        match parse("g", &text) {
            Ok(graph) => {
                let search = bfs::classic(&graph.load(&Native), 0, Goal::All, |_, _| {});
                if let Ok(weighted) = graph.load_weighted::<f64, _>(&Native, 1) {
                    let paths = dijkstra::binary_heap(&weighted, 0, HeapOf::Pairs);
                    prop_assert_eq!(paths.untraced().flatten().count() as u64, search.reached);
                }
            }
            Err(error) => prop_assert!(error.starts_with("g: ") && !error.contains('\n')),
        }
    }
}

const SAMPLES: [&str; 7] = [
    "# edges\n1 2 3\n2 3 4\n",
    ",from,to,weight\n0,a,\"b\",1\n1,b,c,2\n",
    "c x\np sp 3 2\na 1 2 1\na 2 3 1\n",
    "p tw 3 2\n1 2\n2 3\n",
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n3 2 1\n",
    "3 2 11 1\n9 2 1\n9 1 1 3 1\n9 2 1\n",
    "WeightedAdjacencyGraph\n3 2\n0 1 2\n1 2\n5 6\n",
];
const PIECES: [&str; 14] = [
    "",
    "0",
    "1",
    "3",
    "-",
    " ",
    "\n",
    ",",
    "\"",
    "#",
    "x",
    "e9",
    "4294967296",
    "18446744073709551615",
];
