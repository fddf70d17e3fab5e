//! Every command that writes, against each kind of destination and each fault.

use std::collections::BTreeMap;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::harness::Desk;
use crate::snapshot;

/// `OUT` is the destination.
const COMMANDS: [&str; 9] = [
    "record quicksort:n=2e4 -o OUT",
    "record t.xdin -o OUT",
    "export t.aram --to csv -o OUT",
    "recover cut.aram -o OUT",
    "replay t.aram --by array --svg work/charts --html OUT",
    "replay quicksort:n=5e3 --flamegraph work/flame.svg --callgrind OUT",
    "curve t.aram --html OUT",
    "diff t.aram mergesort:n=5e3 --html OUT",
    "paper --quick --table sort-doubles --threads 2 --save work/saved --html OUT",
];

/// Each is a shell's way to make `work/out`, and its redirection for the command.
const DESTINATIONS: [(&str, &str); 5] = [
    ("true", ""),
    ("echo old > work/out", ""),
    ("echo old > work/target; ln -s target work/out", ""),
    ("ln -s target work/out", ""),
    ("echo old > work/log; ln -s /proc/self/fd/5 work/out", "5>> work/log"),
];

#[derive(Clone, Copy, Debug)]
enum Fault {
    None,
    /// No file grows beyond so many blocks of 512 bytes.
    FullDisk(usize),
    Kilobytes(u32),
    Signal(i32, Duration),
}

/// What `work` holds after the command, which must have succeeded or changed nothing.
fn run(
    desk: &Desk,
    command: &str,
    (setup, redirection): (&str, &str),
    fault: Fault,
) -> Option<BTreeMap<std::path::PathBuf, Vec<u8>>> {
    desk.shell(&format!("rm -rf work; mkdir work; {setup}")).ok();
    let before = snapshot(&desk.path("work"));
    let limit = match fault {
        Fault::FullDisk(blocks) => format!("ulimit -f {blocks};"),
        Fault::Kilobytes(kilobytes) => format!("ulimit -v {kilobytes};"),
        _ => String::new(),
    };
    let command = command.replace("OUT", "work/out");
    let script = format!("ulimit -c 0; {limit} exec \"$0\" {command} {redirection}");
    let mut shell = crate::harness::isolated("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_aram")]);
    shell.current_dir(desk.path("")).stdout(Stdio::piped()).stderr(Stdio::piped());
    let child = shell.spawn().unwrap();
    if let Fault::Signal(signal, delay) = fault {
        std::thread::sleep(delay);
        desk.shell(&format!("kill -{signal} {}", child.id())).ok();
    }
    let output = child.wait_with_output().unwrap();
    let (after, stderr) = (snapshot(&desk.path("work")), String::from_utf8_lossy(&output.stderr));
    let case = format!("{script} after {setup}, with {fault:?}: {}, {stderr}", output.status);
    let is_expected = match fault {
        _ if output.status.success() => return Some(after),
        // It may have come just after the files were put in place.
        Fault::Signal(signal, _) if output.status.signal() == Some(signal) => {
            return (after != before).then_some(after);
        }
        Fault::FullDisk(_) => stderr.contains("work/") && stderr.contains("File too large"),
        Fault::Kilobytes(_) => stderr.contains("out of memory"),
        _ => false,
    };
    assert!(is_expected && output.status.code() == Some(1), "{case}");
    assert!(after == before, "{case}");
    None
}

#[test]
fn the_result_is_right_or_all_is_as_it_was() {
    let desk = Desk::new();
    desk.run("record quicksort:n=5e3 -o t.aram").ok();
    desk.run("export t.aram --to xdin -o t.xdin").ok();
    let whole = desk.read("t.aram");
    desk.write("cut.aram", &whole[..whole.len() - 8]);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let signals = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM];
    let mut failures = [0; 3];
    for (row, command) in COMMANDS.into_iter().enumerate() {
        for (column, destination) in DESTINATIONS.into_iter().enumerate() {
            let start = Instant::now();
            let right = run(&desk, command, destination, Fault::None).unwrap();
            let (time, largest) = (start.elapsed(), right.values().map(Vec::len).max().unwrap());
            let faults = [
                Fault::FullDisk(random.random_range(1..=largest / 512 + 1)),
                Fault::Kilobytes(random.random_range(30_000..150_000)),
                Fault::Signal(signals[(row + column) % 4], time.mul_f64(random.random())),
            ];
            for (fault, failures) in faults.into_iter().zip(&mut failures) {
                match run(&desk, command, destination, fault) {
                    Some(files) => assert!(files == right, "{command} {destination:?} {fault:?}"),
                    None => *failures += 1,
                }
            }
        }
    }
    assert!(failures.iter().all(|&count| count > 0), "a fault never struck: {failures:?}");
}
