//! Small `.aram` files that ask for much memory, or contradict their own index.
#![cfg(unix)]

use crate::harness::{Desk, Output};

/// With `$f` for one of `files`, and so many megabytes of address space.
fn within(megabytes: u32, file: &str, arguments: &str) -> Output {
    let file = format!("{}/tests/cli/files/{file}", env!("CARGO_MANIFEST_DIR"));
    Desk::new().shell(&format!("ulimit -v {megabytes}000; f='{file}'; exec \"$0\" {arguments}"))
}

#[test]
fn the_names_of_long_stacks_are_never_all_held() {
    for command in ["replay", "diff \"$f\""] {
        let arguments = format!("{command} \"$f\" --by stack --omega 10 --threads 1");
        assert!(within(400, "long-stacks.aram", &arguments).ok().stdout.contains("more stacks"));
    }
}

#[test]
fn sites_that_are_never_used_take_little_room() {
    let arguments = "replay \"$f\" --by function --omega 1 --threads 1 --format json";
    let rows = within(1200, "many-sites.aram", arguments).json();
    assert!(rows.as_array().unwrap().len() == 1 && rows[0]["accesses"] == 64, "{rows}");
    within(200, "many-sites.aram", arguments).refused(1, "sites");
}

#[test]
fn accesses_that_contradict_the_index_are_an_error_wherever_all_are_read() {
    let commands = ["replay", "curve", "record -o t", "export -o t --to xdin", "diff \"$f\""];
    for command in commands.into_iter().chain(["info --verify", "replay - <"]) {
        within(4000, "flipped-write.aram", &format!("{command} \"$f\""))
            .refused(1, "it states 0 reads and 2 writes, but holds 1 and 1");
    }
}
