//! Native programs, through the tracer. The programs are in `sources`.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod applications;
mod blame;
mod building;
mod diffs;
#[allow(dead_code)]
#[path = "../cli/harness.rs"]
mod harness;
mod own_code;
mod peers;
mod servers;
mod stacks;
mod trouble;

use std::collections::BTreeMap;
use std::path::Path;

use harness::Desk;

impl Desk {
    /// A desk on which `source` is built as `./a`, with `flags`.
    fn with_program(source: &str, flags: &str) -> Self {
        let (desk, crate_folder) = (Self::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
        std::fs::copy(crate_folder.join("tests/programs/sources").join(source), desk.path(source))
            .unwrap();
        std::fs::copy(crate_folder.join("../../tracer/src/marks.rs"), desk.path("marks.rs"))
            .unwrap();
        desk.write("aram.h", desk.run("header").ok().stdout);
        desk.build(source, flags);
        desk
    }

    fn build(&self, source: &str, flags: &str) {
        let compiler = match source.rsplit('.').next() {
            Some("c") => "cc -O2 -Wall -Wextra -Werror",
            Some("cpp") => "c++ -O2 -Wall -Wextra -Wpedantic -Wold-style-cast -Werror",
            Some("go") => "GOCACHE=$PWD/go go build",
            _ => "rustc -O --edition 2024",
        };
        self.shell(&format!("{compiler} -o a {flags} {source}")).ok();
    }

    /// `file:line` of the line that ends in this comment.
    fn place(&self, source: &str, comment: &str) -> String {
        let text = String::from_utf8(self.read(source)).unwrap();
        let line = text.lines().position(|line| line.ends_with(&format!("/* {comment} */")));
        format!("{source}:{}", line.unwrap() + 1)
    }

    /// Each row's accesses, RT and WT, by its name.
    fn parts(&self, by: &str, arguments: &str) -> BTreeMap<String, [u64; 3]> {
        let rows =
            self.run(&format!("replay --format json --omega 1 --by {by} {arguments}")).json();
        let counts = |row: &serde_json::Value| {
            let numbers = ["accesses", "read_transfers", "write_transfers"]
                .map(|key| row[key].as_u64().unwrap());
            (row[by].as_str().unwrap().to_owned(), numbers)
        };
        rows.as_array().unwrap().iter().map(counts).collect()
    }
}
