use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use crate::harness::Desk;
use crate::{XDIN, wait_until};

/// A recording over an old file, which waits for the rest of its input.
fn under_way(desk: &Desk, preamble: &str) -> Child {
    desk.write("t.aram", "old");
    let script = format!("ulimit -c 0; {preamble} exec \"$0\" record - --from xdin -o t.aram");
    let mut shell = crate::harness::isolated("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_aram")]);
    shell.current_dir(desk.path("")).stdin(Stdio::piped()).stderr(Stdio::null());
    let mut child = shell.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(XDIN.repeat(100_000).as_bytes()).unwrap();
    wait_until(|| desk.files().len() == 2);
    child
}

#[test]
fn a_fatal_signal_leaves_all_as_it_was_and_is_passed_on() {
    let desk = Desk::new();
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGXCPU] {
        let mut child = under_way(&desk, "");
        let _open = child.stdin.take();
        desk.shell(&format!("kill -{signal} {}", child.id())).ok();
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((desk.files(), desk.read("t.aram")), (vec!["t.aram".into()], b"old".into()));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let desk = Desk::new();
    let mut child = under_way(&desk, "trap '' HUP INT TERM;");
    desk.shell(&format!("for s in HUP INT TERM; do kill -$s {}; done", child.id())).ok();
    child.stdin.as_mut().unwrap().write_all(XDIN.repeat(100_000).as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(desk.json("info t.aram --verify")["accesses"], 600_000);
}
