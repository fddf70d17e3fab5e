//! Programs that are steered by signals, and children that live on.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdout};
use std::time::{Duration, Instant};

use libc::{SIGINT, SIGKILL, SIGTERM, SIGUSR1, SIGUSR2};

use crate::applications::{LINES, application, block};
use crate::harness::{Desk, Output};

struct Running(Child, BufReader<ChildStdout>);

impl Running {
    fn start(desk: &Desk, arguments: &str) -> Self {
        let mut child = desk
            .command(&format!("record -o t.aram {arguments}"))
            .process_group(0)
            .spawn()
            .unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(child, output)
    }

    fn line(&mut self) -> String {
        (&mut self.1).lines().next().unwrap().unwrap()
    }

    /// To `aram` alone, or as a terminal does, to its group.
    fn signal(&self, signal: i32, to_group: bool) {
        let target = format!("{}{}", if to_group { "-" } else { "" }, self.0.id());
        Desk::new().shell(&format!("kill -{signal} {target}")).ok();
        std::thread::sleep(Duration::from_millis(100));
    }

    fn end(mut self) -> Output {
        let mut stdout = String::new();
        drop(self.0.stdin.take());
        self.1.read_to_string(&mut stdout).unwrap();
        Output { stdout, ..self.0.wait_with_output().unwrap().into() }
    }
}

fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "{what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_signal_stops_the_program_and_its_trace_is_kept() {
    let desk = application();
    let cases: [(&str, &[i32], &str); 5] = [
        ("-- ./a serve plainly", &[SIGINT], ""),
        ("-- ./a serve gently", &[SIGTERM], ""),
        ("-- ./a serve gently", &[SIGINT], "shut down after 1\n"),
        ("--children -- ./a serve in-child", &[SIGINT], "shut down after 1\n"),
        ("-- ./a serve for-ever", &[SIGINT, SIGINT], ""),
    ];
    for (index, (arguments, signals, farewell)) in cases.into_iter().enumerate() {
        let mut server = Running::start(&desk, &format!("--until-stopped {arguments}"));
        server.line();
        signals.iter().for_each(|&signal| server.signal(signal, index % 2 == 0));
        assert_eq!(server.end().ok().stdout, farewell, "{arguments}");
        assert_eq!(block(&desk, "block", "t.aram"), [1 << 20, LINES, LINES], "{arguments}");
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn otherwise_a_signal_cancels_and_leaves_no_orphan() {
    let desk = application();
    for signal in [SIGTERM, SIGKILL] {
        let mut server = Running::start(&desk, "--children -- ./a serve in-child");
        let stat = format!("/proc/{}/stat", server.line());
        server.signal(signal, false);
        wait_until("the child lives on", || {
            !std::fs::read_to_string(&stat).is_ok_and(|stat| !stat.contains(") Z "))
        });
        assert_eq!(server.end().stderr.contains("--until-stopped"), signal == SIGTERM);
        assert!(!desk.path("t.aram").exists());
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_child_that_outlives_the_program_goes_on() {
    let desk = application();
    let mut running = Running::start(&desk, "--children -- ./a outlive");
    let input = running.0.stdin.take();
    wait_until("aram waits for the child", || desk.path("t.aram").exists());
    drop(input);
    assert!(running.end().ok().stderr.contains("outlived"));
    wait_until("the child has died", || desk.path("alive").exists());
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn signals_start_and_pause_the_recording() {
    let desk = application();
    let mut running = Running::start(&desk, "--paused -- ./a echo");
    running.line();
    for (signal, requests) in [(SIGUSR1, 2), (SIGUSR2, 4), (SIGUSR1, 1)] {
        running.signal(signal, false);
        for _ in 0..requests {
            running.0.stdin.as_ref().unwrap().write_all(b"\n").unwrap();
            running.line();
        }
    }
    running.end().ok();
    assert_eq!(block(&desk, "block", "t.aram")[0], 3000);
}

#[test]
#[ignore = "needs valgrind and redis-server"]
fn redis_is_recorded_under_load() {
    let desk = Desk::new();
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let mut server = Running::start(
        &desk,
        &format!("--paused --until-stopped -- redis-server --bind 127.0.0.1 --port {port}"),
    );
    while !server.line().contains("Ready to accept") {}
    server.signal(SIGUSR1, false);
    desk.shell(&format!(
        "redis-benchmark -h 127.0.0.1 -p {port} -t set -n 2000 -r 1000000 -d 1000 -q"
    ))
    .ok();
    server.signal(SIGUSR2, false);
    server.signal(SIGINT, true);
    assert!(server.end().ok().stdout.contains("ready to exit"));
    // Each new value is 1,000 bytes, which is over 15 lines.
    let arrays = desk.parts("array", "t.aram --cache 1GiB");
    let on_heap =
        arrays.iter().filter(|(name, _)| name.contains("[redis") && !name.starts_with('['));
    assert!(
        (2000 * 15..2000 * 30).contains(&on_heap.map(|(_, counts)| counts[2]).sum::<u64>()),
        "{arrays:?}"
    );
}
