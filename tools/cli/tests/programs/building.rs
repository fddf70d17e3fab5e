//! The tracer is built on machines that are not like ours.

use crate::harness::{Desk, Output};

/// With an empty cache, and this script as the compiler.
fn build(desk: &Desk, setting: &str, script: &str) -> Output {
    desk.write("compiler", format!("#!/bin/sh\n{script}\n"));
    desk.shell(&format!("chmod +x compiler; rm -rf cache; XDG_CACHE_HOME=$PWD/cache {setting} $0 record --tracer aram -o t.aram -- true"))
}

#[test]
#[ignore = "needs valgrind, gcc and lld"]
fn the_compiler_may_be_any_and_so_may_its_linker() {
    let desk = Desk::new();
    desk.shell("ln -s /bin/false cc").ok();
    build(&desk, "PATH=$PWD:$PATH CC='gcc -Werror=implicit-function-declaration'", "").ok();
    build(&desk, "CC=$PWD/compiler", "exec gcc \"$@\" -fuse-ld=lld").ok();
}

#[test]
#[ignore = "needs valgrind"]
fn a_build_that_fails_shows_the_linkers_words_and_a_way_out() {
    let desk = Desk::new();
    let failing = |words: &str| {
        build(
            &desk,
            "CC=$PWD/compiler",
            &format!("echo '{words}' >&2; echo 'collect2: error: ld returned 1' >&2; exit 1"),
        )
    };
    failing("mold: fatal: unknown command line option").refused(1, "mold: fatal: unknown");
    failing("main.c: undefined reference to vgPlain_close").refused(1, "conda-forge");
}
