//! Feeds the detector and the parsers of graphs.
#![no_main]

use std::io::Cursor;

use aram_algorithms::graph::Graph;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    match Graph::parse("input", Cursor::new(bytes.to_vec()), None) {
        Ok(graph) => assert!(graph.vertices() > 0 && graph.notes()[0].starts_with("read as ")),
        Err(error) => {
            let message = error.to_string();
            assert!(message.starts_with("input: ") && !message.contains('\n'), "{message}");
        }
    }
});
