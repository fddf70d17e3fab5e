use std::fs::File;
use std::io::{Read, Seek};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileTypeExt, symlink};
use std::os::unix::net::UnixStream;

use crate::XDIN;
use crate::harness::{Desk, Output};

/// Has `t.xdin`, its recording `t.aram`, and `stdout`, a link to descriptor 1.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("t.xdin", XDIN);
    desk.run("record t.xdin -o t.aram").ok();
    symlink("/proc/self/fd/1", desk.path("stdout")).unwrap();
    desk
}

#[test]
fn a_link_to_an_unlinked_file_is_written_through_and_kept() {
    let desk = desk();
    let mut unlinked = tempfile::tempfile_in(desk.path("")).unwrap();
    let mut command = desk.command("record t.xdin -o stdout");
    Output::from(command.stdout(unlinked.try_clone().unwrap()).output().unwrap()).ok();
    let mut written = Vec::new();
    unlinked.rewind().and_then(|()| unlinked.read_to_end(&mut written)).unwrap();
    assert_eq!(written, desk.read("t.aram"));
    assert!(desk.path("stdout").is_symlink());
    assert_eq!(desk.files(), ["stdout", "t.aram", "t.xdin"]);
}

#[test]
fn a_log_is_appended_to() {
    let desk = desk();
    symlink("/proc/self/fd/7", desk.path("seventh")).unwrap();
    let recording = desk.read("t.aram");
    for (command, added) in [
        ("record t.xdin -o - >> log", &*recording),
        ("record t.xdin -o stdout >> log", &recording),
        ("export t.aram --to xdin -o stdout >> log", XDIN.as_bytes()),
        ("export t.aram --to xdin -o seventh 7>> log", XDIN.as_bytes()),
    ] {
        desk.write("log", "before\n");
        desk.shell(&format!("\"$0\" {command}")).ok();
        assert_eq!(desk.read("log"), [b"before\n", added].concat(), "{command}");
    }
}

#[test]
fn a_failure_takes_back_what_it_appended() {
    let desk = desk();
    desk.write("bad.xdin", XDIN.repeat(200_000) + "nonsense\n");
    desk.write("log", "before\n");
    desk.shell("\"$0\" export bad.xdin --to xdin >> log").refused(1, "line 600001");
    assert_eq!(desk.read("log"), b"before\n");
}

#[test]
fn the_caller_reads_the_file_that_it_passed() {
    let desk = desk();
    for output in ["-", "stdout"] {
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).truncate(true);
        let mut file = file.open(desk.path("passed")).unwrap();
        let mut command = desk.command(&format!("record t.xdin -o {output}"));
        Output::from(command.stdout(file.try_clone().unwrap()).output().unwrap()).ok();
        let mut written = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut written)).unwrap();
        assert_eq!(written, desk.read("t.aram"));
    }
}

#[test]
fn a_socket_takes_a_recording() {
    let desk = desk();
    for output in ["-", "stdout"] {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        let command = format!("record t.xdin -o {output}");
        let ending = desk.command(&command).stdout(OwnedFd::from(theirs)).output().unwrap();
        Output::from(ending).ok();
        let mut written = Vec::new();
        ours.read_to_end(&mut written).unwrap();
        assert_eq!(written, desk.read("t.aram"));
    }
}

#[test]
fn a_named_pipe_stays_one() {
    let desk = desk();
    desk.shell("mkfifo pipe; cat pipe > copy & \"$0\" record t.xdin -o pipe && wait").ok();
    assert_eq!(desk.read("copy"), desk.read("t.aram"));
    assert!(desk.path("pipe").metadata().unwrap().file_type().is_fifo());
}

#[test]
fn a_dangling_link_is_followed() {
    let desk = desk();
    desk.shell("mkdir folder; ln -s second folder/first; ln -s ../new.aram folder/second").ok();
    desk.run("record t.xdin -o folder/first").ok();
    assert_eq!(desk.read("new.aram"), desk.read("t.aram"));
    assert!(desk.path("folder/first").is_symlink() && desk.path("folder/second").is_symlink());
}

#[test]
fn a_destination_that_leads_nowhere_is_refused() {
    let desk = desk();
    desk.shell("ln -s loop loop; ln -s /proc/self/fd/9 closed; ln -s /proc/self/fd/3 own").ok();
    let before = crate::snapshot(&desk.path(""));
    desk.run("record t.xdin -o loop").refused(1, "loop: too many levels");
    desk.run("record t.xdin -o closed").refused(1, "descriptor 9 is not open");
    desk.run("record t.xdin -o own").refused(1, "descriptor 3 is not open");
    desk.run("record t.xdin -o absent/t.aram").refused(1, "absent/");
    desk.run("record lost.xdin -o absent/").refused(1, "lost.xdin");
    assert_eq!(crate::snapshot(&desk.path("")), before);
}
