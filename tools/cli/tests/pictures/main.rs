//! `--html` and `--svg`, through the binary.

#[cfg(unix)]
mod browser;
mod files;
#[cfg(unix)]
#[allow(dead_code)]
#[path = "../cli/harness.rs"]
mod harness;
mod page;
#[cfg(unix)]
mod profiles;
#[cfg(unix)]
mod studies;

use std::path::Path;
use std::process::Output;

use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace};

/// Arrays and phases whose names would do harm if they were not kept as text.
const NAMES: [&str; 3] = ["</script><b>", "=1+1", "<!--&\"'{ω}"];

fn run(folder: &Path, arguments: &str) -> Output {
    let mut command = harness::isolated(env!("CARGO_BIN_EXE_aram"));
    command.current_dir(folder).args(arguments.split_whitespace()).output().unwrap()
}

/// The standard output of a run that succeeds.
fn aram(folder: &Path, arguments: &str) -> String {
    let output = run(folder, arguments);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Saves a trace with an array and a phase for each name. Later arrays are larger.
fn save_trace(path: &Path, names: &[impl AsRef<str>]) {
    let mut batch = Batch::new();
    for (index, name) in (1..).zip(names) {
        let (start, length) = (index << 32, 500 * index);
        batch.mark(Marker::Allocate(Allocation::new(name.as_ref(), start, length * 8, 8)));
        batch.mark(Marker::BeginPhase(name.as_ref().into()));
        for i in 0..3 * length {
            let address = start + i * i % length * 8;
            batch.push(Access { address, size: 8, is_write: i % (index + 1) == 0 });
        }
        batch.mark(Marker::EndPhase);
    }
    aram_traces::save(&mut MemoryTrace::new(Header::new("names"), vec![batch]), path).unwrap();
}
