use aram_algorithms::workloads::{Workload, catalog};
use aram_traces::{MemoryTrace, Source, Value};

use crate::{failure, run};

#[test]
fn a_seed_fixes_every_event() {
    for info in catalog() {
        let takes = |name| info.parameters.iter().any(|parameter| parameter.name == name);
        let size = if takes("n") { "n=500" } else { "side=20" };
        let [first, again, other] = [1, 1, 2].map(|seed| {
            let workload = Workload::parse(&format!("{}:{size},seed={seed}", info.name)).unwrap();
            let workload = workload.tuned(20, 64);
            workload.run_untraced().unwrap();
            Vec::from_iter(MemoryTrace::load(&mut workload.live().unwrap()).unwrap().accesses())
        });
        assert!(first == again && first != other, "{}", info.name);
    }
}

#[test]
fn a_cache_that_is_left_out_is_filled_in() {
    let tuned_for = |workload: Workload| workload.live().unwrap().header().tuned_for_bytes;
    let parse = |spec| Workload::parse(spec).unwrap();
    assert!(parse("samplesort").needs_cache() && !parse("quicksort").needs_cache());
    assert!(!parse("samplesort:cache=5").needs_cache());
    assert_eq!(tuned_for(parse("samplesort:n=9")), Some(640_000));
    assert_eq!(tuned_for(parse("samplesort:n=9").tuned(10, 256)), Some(2560));
    assert_eq!(tuned_for(parse("samplesort:n=9,cache=1KiB").tuned(10, 256)), Some(1024));
    assert_eq!(tuned_for(parse("quicksort:n=9").tuned(10, 256)), None);

    let trace = parse("phased-dijkstra:side=3,share=0.3").tuned(1000, 64).live().unwrap();
    assert_eq!(trace.header().reserved_bytes, 19_200);
    assert!(trace.header().parameters.contains(&("cache".into(), "1000".into())));
}

#[test]
fn bad_parameters_are_refused_with_the_choices() {
    for (spec, cause) in [
        ("heapsort", "choose from quicksort, mergesort"),
        ("quicksort:n=1e12", "from 0 to 1000000000"),
        ("quicksort:entry=9", "one of 8, 16, 32, 64, string"),
        ("samplesort:cache=10k", "ambiguous"),
        ("samplesort:cache=0", "above 0"),
        ("hash:k=0", "from 1 to 64"),
        ("hash:low=0.5", "from 0 to 0.4"),
        ("tree:kind=splay", "one of avl, red-black"),
        ("bfs:side=1e6", "from 1 to 20000"),
        ("bfs:target=1", "unless there is a source"),
        ("bfs:source=1,queries=2", "when there is a source"),
        ("bfs:side=3,source=9", "unknown source \"9\""),
        ("bfs:explored=9", "with targets=independent"),
        ("bfs:targets=independent,explored=9,whole=true", "there are random targets"),
        ("bfs:side=5,targets=independent,explored=900", "comes within 2%"),
        ("quicksort:pointer=4", "unless entry=string"),
        ("quicksort:entry=string,pointer=4,n=1e8", "from 0 to 44000000"),
        ("phased-dijkstra:lookups=all", "left out with retire=visit"),
        ("bfs:graph=no-such-file", "no-such-file"),
        ("phased-dijkstra:cache=2", "too few for the queue"),
    ] {
        assert!(failure(spec).contains(cause), "{}", failure(spec));
    }
}

#[test]
fn a_file_is_searched_by_its_own_ids() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("towns, near.csv");
    std::fs::write(&path, "from,to,km\nAa,Bee,1.5\nBee,Cee,0.25\nDee,Eee,1\n").unwrap();
    let query = format!("graph={},source=Aa", path.display());
    let figure = |spec: String, name| run(&spec).result(name).cloned().unwrap();
    assert_eq!(figure(format!("phased-dijkstra:{query}"), "distance_sum"), Value::Real(3.25));
    assert_eq!(figure(format!("bfs-bidir:{query},target=Cee"), "distance"), Value::Count(2));
    assert_eq!(figure(format!("bfs-bidir:{query},target=Dee"), "distance"), Value::Missing);
}
