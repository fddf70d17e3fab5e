//! Condensed copies, as a user meets them.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::harness::{Desk, Output};

const REPLAY: &str = "replay loop.din --cache 100,5000 --format csv";

/// A desk with 1.2 million reads and writes of 6,000 lines in turn.
fn desk() -> Desk {
    let desk = Desk::new();
    let lines = (0..6000).map(|line| format!("{} {:x}\n", line % 2, line * 64));
    desk.write("loop.din", String::from_iter(lines).repeat(200));
    desk
}

fn with_copies(desk: &Desk, arguments: &str) -> Command {
    let mut command = desk.command(arguments);
    command.env_remove("ARAM_COPIES").env("XDG_CACHE_HOME", desk.path("cache"));
    command
}

fn run(command: &mut Command) -> Output {
    command.output().unwrap().into()
}

fn files(desk: &Desk, folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(desk.path(folder)).into_iter().flatten();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect()
}

fn copies(desk: &Desk) -> Vec<PathBuf> {
    files(desk, "cache/aram/copies")
}

#[track_caller]
fn assert_same(found: &Output, expected: &Output) {
    let all = |own: &Output| (own.status, own.stdout.clone(), own.stderr.clone());
    assert_eq!(all(found), all(expected));
}

#[test]
fn the_first_copy_ever_brings_one_note_and_only_its_owner_can_read_it() {
    let desk = desk();
    let (plain, first) = (desk.run(REPLAY), run(&mut with_copies(&desk, REPLAY)));
    assert_eq!(first.stdout, plain.stdout);
    let note = first.stderr.strip_prefix(&plain.stderr).unwrap();
    let folder = desk.path("cache/aram/copies");
    for part in [folder.to_str().unwrap(), "10GiB", "aram clean", "ARAM_COPIES=0"] {
        assert!(note.contains(part) && note.lines().count() == 1, "{note}");
    }
    let mode = |path: &PathBuf| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(
        (mode(&folder), Vec::from_iter(copies(&desk).iter().map(mode))),
        (0o700, vec![0o600])
    );
    assert_same(&run(&mut with_copies(&desk, REPLAY)), &plain);
    run(&mut with_copies(&desk, "clean"));
    assert_same(&run(&mut with_copies(&desk, REPLAY)), &plain);
    assert_eq!(copies(&desk).len(), 1);
}

#[test]
fn a_copy_goes_by_the_bytes_and_the_flags_and_not_by_the_name_or_the_date() {
    let desk = desk();
    run(&mut with_copies(&desk, REPLAY));
    fs::copy(desk.path("loop.din"), desk.path("twin.din")).unwrap();
    let twin = REPLAY.replace("loop", "twin");
    assert_same(&run(&mut with_copies(&desk, &twin)), &desk.run(&twin));
    assert_eq!(copies(&desk).len(), 1);
    let wide = format!("{REPLAY} --assumed-size 100");
    assert_same(&run(&mut with_copies(&desk, &wide)), &desk.run(&wide));

    let (before, date) = (desk.run(REPLAY), desk.path("loop.din").metadata().unwrap().modified());
    let mut bytes = desk.read("loop.din");
    bytes[0] = b'1';
    desk.write("loop.din", bytes);
    fs::File::open(desk.path("loop.din")).unwrap().set_modified(date.unwrap()).unwrap();
    let after = run(&mut with_copies(&desk, REPLAY));
    assert_same(&after, &desk.run(REPLAY));
    assert_ne!(after.stdout, before.stdout);
}

#[test]
fn damage_to_the_source_is_still_reported() {
    let desk = desk();
    desk.run("record loop.din -o loop.aram");
    run(&mut with_copies(&desk, "replay loop.aram"));
    let mut bytes = desk.read("loop.aram");
    let chunk = bytes.windows(4).position(|tag| tag == b"CHNK").unwrap();
    bytes[chunk + 40] ^= 1;
    desk.write("loop.aram", bytes);
    let output = run(&mut with_copies(&desk, "replay loop.aram"));
    assert!(output.status == Some(1) && output.stderr.contains("damaged"), "{}", output.stderr);
    assert_eq!((copies(&desk).len(), files(&desk, "cache/aram").len()), (1, 0));
}

#[test]
fn no_copy_is_made_of_a_small_file_or_a_stream_or_where_there_is_no_room() {
    let desk = desk();
    let plain = desk.run(REPLAY);
    desk.write("small.din", "0 0\n1 40\n".repeat(1000));
    desk.write("file", "");
    run(&mut with_copies(&desk, "replay small.din"));
    run(with_copies(&desk, "replay - --from din")
        .stdin(fs::File::open(desk.path("loop.din")).unwrap()));
    assert_same(&run(with_copies(&desk, REPLAY).env("ARAM_COPIES", "0")), &plain);
    assert!(!desk.path("cache").exists());
    assert_same(&run(with_copies(&desk, REPLAY).env("ARAM_COPIES", "1MiB")), &plain);
    assert_same(
        &run(with_copies(&desk, REPLAY).env("XDG_CACHE_HOME", desk.path("file/x"))),
        &plain,
    );
    assert_same(
        &run(with_copies(&desk, REPLAY).env_remove("XDG_CACHE_HOME").env_remove("HOME")),
        &plain,
    );
    let full =
        format!("unset ARAM_COPIES; ulimit -f 500; XDG_CACHE_HOME=$PWD/cache exec $0 {REPLAY}");
    assert_same(&desk.shell(&full), &plain);
    fs::set_permissions(desk.path("cache/aram"), fs::Permissions::from_mode(0o777)).unwrap();
    assert_same(&run(&mut with_copies(&desk, REPLAY)), &plain);
    assert!(copies(&desk).is_empty() && files(&desk, "cache/aram").is_empty());
}

#[test]
fn a_limit_that_is_no_size_is_refused_by_name() {
    let desk = Desk::new();
    let output = run(with_copies(&desk, "replay quicksort:n=10").env("ARAM_COPIES", "lots"));
    assert_eq!(output.status, Some(2));
    assert!(output.stderr.contains("ARAM_COPIES") && output.stderr.contains("\"lots\""));
}

#[test]
fn commands_at_once_agree_and_leave_one_copy() {
    let desk = desk();
    let children = Vec::from_iter((0..4).map(|_| with_copies(&desk, REPLAY).spawn().unwrap()));
    let outputs = Vec::from_iter(children.into_iter().map(|own| own.wait_with_output().unwrap()));
    let (plain, outputs) =
        (desk.run(REPLAY), Vec::from_iter(outputs.into_iter().map(Output::from)));
    assert!(outputs.iter().all(|output| output.stdout == plain.stdout));
    assert_eq!(outputs.iter().filter(|output| output.stderr != plain.stderr).count(), 1);
    assert_eq!((copies(&desk).len(), files(&desk, "cache/aram").len()), (1, 0));
}

#[test]
fn what_a_killed_replay_leaves_is_removed_by_the_next() {
    let desk = desk();
    let sizes = Vec::from_iter((1..1000).map(|lines| lines.to_string())).join(",");
    let slow = format!("replay loop.din --policy arc --cache {sizes}");
    let (mut child, start) = (with_copies(&desk, &slow).spawn().unwrap(), Instant::now());
    let is_begun = |path: &PathBuf| fs::File::open(path).unwrap().try_lock_shared().is_err();
    while !files(&desk, "cache/aram").iter().any(is_begun) {
        assert!(start.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(5));
    }
    run(&mut with_copies(&desk, "clean"));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(files(&desk, "cache/aram").len(), 1, "it was in use");
    run(&mut with_copies(&desk, REPLAY));
    assert_eq!((copies(&desk).len(), files(&desk, "cache/aram").len()), (1, 0));
}

#[test]
fn clean_removes_copies_and_nothing_else() {
    let desk = desk();
    assert_eq!(
        run(&mut with_copies(&desk, "clean")).stdout,
        "removed 0 copies, and freed 0 bytes\n"
    );
    run(&mut with_copies(&desk, REPLAY));
    let copy = copies(&desk).remove(0);
    let bytes = aram_traces::text::with_commas(copy.metadata().unwrap().len());
    let others = [
        "cache/aram/tracer-1-amd64-linux",
        "cache/aram/copies/my.copy",
        "cache/aram/copy-1.partial",
    ];
    others.iter().for_each(|name| desk.write(name, "mine"));
    let link = desk.path(&format!("cache/aram/copies/whole-{:032}.copy", 0));
    symlink(desk.path("loop.din"), &link).unwrap();

    let listed = run(&mut with_copies(&desk, "clean --dry-run")).stdout;
    let expected =
        format!("{bytes} bytes  {}\nwould remove 1 copy, and free {bytes} bytes\n", copy.display());
    assert!(listed.trim_start() == expected && copy.exists(), "{listed}");
    let cleaned = run(with_copies(&desk, "clean").env("ARAM_COPIES", "0"));
    assert_eq!(cleaned.stdout, format!("removed 1 copy, and freed {bytes} bytes\n"));
    assert!(!copy.exists() && link.exists() && others.iter().all(|name| desk.path(name).exists()));
}
