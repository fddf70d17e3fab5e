//! Source, flame graphs and Callgrind's profiles, from a trace whose sites are made up.

use std::fs;
use std::path::Path;
use std::time::SystemTime;

use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace, Site, SourceFile};
use tempfile::{TempDir, tempdir};

use crate::{NAMES, aram, run};

pub const CODE: [&str; 3] = ["a = \"</script><b>\";", "\tb = '\x1b[2J\u{202e}';", "c = 1;"];

/// Has `t.aram`, in which each of [`NAMES`] calls the next. The nth is on line n of `source`, and
/// writes 10·n lines of an array of its own name.
pub fn folder_with_program(source: impl FnOnce(&Path) -> SourceFile) -> TempDir {
    let (folder, mut batch) = (tempdir().unwrap(), Batch::new());
    let path = folder.path().join("<b>.c");
    fs::write(&path, CODE.join("\r\n")).unwrap();
    let file = source(&path);
    for (number, name) in (1..).zip(NAMES) {
        let mut site = Site::default();
        (site.function, site.file) = (Some(name.into()), Some(file.clone().into()));
        (site.line, site.caller) = (number, number - 1);
        batch.define(site);
        let start = u64::from(number) << 20;
        batch.mark(Marker::Allocate(Allocation::new(name, start, 1 << 20, 1)));
        (0..10 * u64::from(number))
            .for_each(|i| batch.push_at(Access::write(start + 64 * i, 1), number));
    }
    let mut trace = MemoryTrace::new(Header::new("program"), vec![batch]);
    aram_traces::save(&mut trace, folder.path().join("t.aram")).unwrap();
    folder
}

pub fn as_it_is(path: &Path) -> SourceFile {
    SourceFile::new("<b>.c", path.to_str().unwrap()).as_compiled(SystemTime::now())
}

fn text(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn the_listing_has_each_line_as_text() {
    let folder = folder_with_program(as_it_is);
    let listing = aram(folder.path(), "annotate t.aram --omega 2.5 --function =1");
    let line = listing.lines().find(|line| line.contains("b = ")).unwrap();
    let expected = ["33.3%", "20", "20", "20", "2", "b", "=", "'\\u{1b}[2J\\u{202e}';"];
    assert!(line.split_whitespace().eq(expected), "{listing}");
    assert!(listing.contains("=1+1: 33.3% of the cost") && listing.contains(CODE[2]), "{listing}");
    let csv = aram(folder.path(), "annotate t.aram --omega 2.5 --format csv");
    assert!(csv.contains("2.5,'=1+1,<b>.c:2,'=1+1,20,20,20,70,"), "{csv}");
}

#[test]
fn a_recording_cannot_show_another_file() {
    let forge = |other: &'static str, has_digest: bool| {
        folder_with_program(move |path| {
            fs::write(path.with_file_name("secret"), "hidden\nhidden\nhidden\n").unwrap();
            assert!(
                std::process::Command::new("mkfifo")
                    .arg(path.with_file_name("pipe"))
                    .status()
                    .unwrap()
                    .success()
            );
            let mut file = as_it_is(path);
            file.path = path.with_file_name(other).to_str().unwrap().into();
            file.digest = file.digest.filter(|_| has_digest);
            file
        })
    };
    for folder in [forge("secret", true), forge("secret", false), forge("pipe", true)] {
        let output = run(folder.path(), "annotate t.aram --source-dir .");
        let [listing, notes] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert!(output.status.success() && notes.contains("is not shown"), "{notes}");
        aram(folder.path(), "replay t.aram --html t.html --source-dir .");
        assert!(!listing.contains("hidden") && !text(&folder, "t.html").contains("\"hidden\""));
    }
}

#[test]
fn the_page_embeds_source_unless_told_not_to() {
    let folder = folder_with_program(as_it_is);
    for (flag, has_text) in [("", true), ("--no-source", false)] {
        aram(folder.path(), &format!("replay t.aram --html t.html {flag}"));
        let page = text(&folder, "t.html");
        assert_eq!([page.contains(CODE[2]), page.contains("This page embeds")], [has_text; 2]);
    }
}

#[test]
fn a_flame_graphs_widths_are_the_cost() {
    let folder = folder_with_program(as_it_is);
    for (omega, all, inner) in [("10", "660", "550"), ("2.5", "210", "175")] {
        aram(folder.path(), &format!("replay t.aram --omega {omega} --flamegraph t.svg"));
        let svg = text(&folder, "t.svg");
        assert!(svg.contains(&format!("all ({all} Q, 100%)")) && !svg.contains("<b>"));
        assert!(svg.contains(&format!("<title>=1+1 ({inner} Q, 83.33%)")), "{svg}");
    }
    aram(folder.path(), "record t.aram --limit 20 -o part.aram");
    aram(folder.path(), "diff part.aram t.aram --flamegraph d.svg");
    // Its own cost has grown by 110 of B's 660.
    assert!(text(&folder, "d.svg").contains("<title>=1+1 (550 Q, 83.33%; +16.67%)"));
}

#[test]
fn a_profile_needs_one_online_setting() {
    let folder = folder_with_program(as_it_is);
    for command in [
        "annotate t.aram --cache 1,2",
        "replay t.aram t.aram --callgrind out",
        "replay t.aram --policy belady --flamegraph out",
        "diff t.aram t.aram --ways 1,2 --flamegraph out",
    ] {
        assert_eq!(run(folder.path(), command).status.code(), Some(2), "{command}");
        assert!(!folder.path().join("out").exists());
    }
}
