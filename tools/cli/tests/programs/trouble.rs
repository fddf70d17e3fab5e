//! Programs and machines that misbehave.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::time::{Duration, Instant};

use crate::harness::{Desk, Output};

fn has_no_trace(desk: &Desk) -> bool {
    desk.files().iter().all(|file| !file.contains("t.aram"))
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_run_that_fails_says_why_and_leaves_no_file() {
    let desk = Desk::with_program("trouble.c", "-g -Wno-array-bounds");
    let cases = [
        ("-- ./a crash", "killed by signal: 11"),
        ("-- ./a fail", "exit status 3"),
        ("-- ./a end", "no phase is open"),
        ("-- ./a scribble 255", "written over them"),
        ("-- ./a scribble 0", "written over them"),
        ("--within nothing -- ./a exec", "no function is called \"nothing\""),
    ];
    for (arguments, cause) in cases {
        desk.run(&format!("record -o t.aram {arguments}")).refused(1, cause);
        assert!(has_no_trace(&desk), "{arguments}");
    }
    // At once, if the program can neither load nor start another.
    desk.write("spin.c", "int main(void) { for (volatile int n = 0;; n++); }");
    desk.shell("cc spin.c -o spin && $0 record -o t.aram --within nothing -- ./spin")
        .refused(1, "no function is called");
    desk.run("record -o t.aram --within main --tracer lackey -- ./a").refused(2, "--within needs");
    desk.run("replay quicksort --within main").refused(2, "needs a program");
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn an_instruction_that_valgrind_lacks_is_named_under_both_tracers() {
    let desk = Desk::with_program("avx512.c", "");
    for tracer in ["aram", "lackey"] {
        desk.run(&format!("record -o t.aram --tracer {tracer} -- ./a"))
            .refused(1, "which is AVX-512): rebuild");
        assert!(has_no_trace(&desk));
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn an_odd_run_has_the_documented_result() {
    let desk = Desk::with_program("trouble.c", "-g -Wno-array-bounds");
    let cases = [
        ("fork", 2000, "no process that it started"),
        ("exec", 1000, "recorded"),
        ("fail", 1000, "exit status was 3"),
        ("begin", 2000, "never ended"),
        ("close", 2000, "recorded"),
        ("survive", 2002, "recorded"),
    ];
    for (what, writes, note) in cases {
        let recorded = desk.run(&format!("record -o t.aram --allow-failure -- ./a {what}")).ok();
        assert!(recorded.stderr.contains(note), "{what}: {}", recorded.stderr);
        desk.run("record t.aram --array cells -o cells.aram").ok();
        assert_eq!(desk.json("info cells.aram")["writes"], writes, "{what}");
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn the_program_dies_with_a_killed_recorder() {
    let desk = Desk::with_program("trouble.c", "-g -Wno-array-bounds");
    let mut recorder = desk.command("record -o t.aram -- ./a wait").spawn().unwrap();
    let process = BufReader::new(recorder.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    recorder.kill().unwrap();
    recorder.wait().unwrap();
    let is_alive = || {
        std::fs::read_to_string(format!("/proc/{process}/stat"))
            .is_ok_and(|stat| !stat.contains(") Z "))
    };
    let start = Instant::now();
    while is_alive() {
        assert!(start.elapsed() < Duration::from_secs(30), "it lives on");
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(!desk.files().contains(&"t.aram".into()));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn the_program_keeps_its_streams() {
    let desk = Desk::new();
    assert_eq!(desk.pipe("record -o t.aram -- cat", b"through").ok().stdout, "through");
    let listing = "ls /proc/self/fd | awk '$1 < 200'";
    assert_eq!(
        desk.shell(&format!("$0 record -o t.aram -- {listing}")).ok().stdout,
        desk.shell(listing).stdout
    );
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn first_uses_at_once_leave_one_tool_in_the_cache() {
    let desk = Desk::new();
    let start = |number| {
        let mut command = desk.command(&format!("record --tracer aram -o {number}.aram -- true"));
        command.env("XDG_CACHE_HOME", desk.path("cache with spaces")).spawn().unwrap()
    };
    for child in [0, 1, 2, 3].map(start) {
        Output::from(child.wait_with_output().unwrap()).ok();
    }
    assert_eq!(std::fs::read_dir(desk.path("cache with spaces/aram")).unwrap().count(), 1);
}

#[test]
#[ignore = "needs valgrind"]
fn without_a_compiler_lackey_stands_in() {
    let desk = Desk::new();
    symlink("/bin/false", desk.path("cc")).unwrap();
    let script = "export XDG_CACHE_HOME=$PWD/cache PATH=$PWD:$PATH; $0 record -o t.aram";
    let notes = desk.shell(&format!("{script} -- true")).ok().stderr;
    assert!(notes.contains("install a C compiler") && notes.contains("lackey stood in"), "{notes}");
    assert!(desk.json("info t.aram")["sites"].as_u64() > Some(100));
    desk.shell(&format!("{script} --within main -- true")).refused(1, "install a C compiler");
}
