//! The commands of the README and the guides print what those show.
//!
//! In a `console` block, `$ ` begins a command, and a line `…` stands for any lines. In one marked
//! `console varies`, the numbers depend on the compiler and the C library, and may be a tenth off.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::Desk;

/// `cargo run` stands for the programs of this build, which has no need to be a release.
const SHELL: &str = r#"PATH=$(dirname "$0"):$PATH
cargo() {
    case "$*" in
    "run --release -- "*) shift 3; aram "$@" ;;
    "run --release --example "*) command cargo run --quiet --manifest-path "$root/Cargo.toml" --example "$4" ;;
    *) command cargo "$@" ;;
    esac
}"#;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A line's words, and the numbers in it. Columns may be of any width.
fn parts(line: &str) -> (String, Vec<f64>) {
    let is_numeric = |letter: char| letter.is_ascii_digit() || ",.".contains(letter);
    let numbers =
        line.split(|letter| !is_numeric(letter)).flat_map(|word| word.replace(',', "").parse());
    (line.replace(|letter| is_numeric(letter) || " ─".contains(letter), ""), numbers.collect())
}

fn is_near(shown: &str, printed: &str) -> bool {
    let ((words, numbers), (other_words, others)) = (parts(shown), parts(printed));
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= a.max(*b) / 10.0;
    words == other_words
        && numbers.len() == others.len()
        && numbers.iter().zip(&others).all(is_close)
}

fn fits(shown: &[&str], printed: &[&str], varies: bool) -> bool {
    match (shown, printed) {
        (["…", rest @ ..], _) => {
            (0..=printed.len()).any(|cut| fits(rest, &printed[cut..], varies))
        }
        ([line, rest @ ..], [other, others @ ..]) => {
            (*line == other.trim_end() || varies && is_near(line, other))
                && fits(rest, others, varies)
        }
        _ => shown.is_empty() && printed.is_empty(),
    }
}

fn follow(page: &str) {
    let (text, desk) = (fs::read_to_string(root().join(page)).unwrap(), Desk::new());
    for example in fs::read_dir(root().join("docs/examples")).unwrap().map(Result::unwrap) {
        fs::copy(example.path(), desk.path(example.file_name().to_str().unwrap())).unwrap();
    }
    let (mut faults, mut commands) = (String::new(), 0);
    for block in text.split("\n```console").skip(1) {
        let block = block.split_once("\n```").unwrap().0;
        for step in block.split("\n$ ").skip(1) {
            let lines = Vec::from_iter(step.lines());
            let script = format!("root='{}'\n{SHELL}\nexec 2>&1\n{}", root().display(), lines[0]);
            let output = desk.shell(&script);
            let is_to_fail = lines.iter().any(|line| line.starts_with("error: "));
            if (output.status != Some(0)) != is_to_fail
                || !fits(
                    &lines[1..],
                    &Vec::from_iter(output.stdout.lines()),
                    block.starts_with(" varies"),
                )
            {
                faults += &format!("$ {}\n{}", lines[0], output.stdout);
            }
            commands += 1;
        }
    }
    assert!(faults.is_empty() && commands > 0, "{page} should show:\n{faults}");
}

#[test]
fn the_readme_shows_what_is_printed() {
    follow("README.md");
}

#[test]
fn the_guide_to_algorithms_shows_what_is_printed() {
    follow("docs/guides/algorithm.md");
}

#[test]
fn the_page_on_studies_shows_what_is_printed() {
    follow("docs/studies.md");
}

#[test]
#[ignore = "needs valgrind and a C compiler"]
fn the_guide_to_programs_shows_what_is_printed() {
    follow("docs/guides/program.md");
}

#[test]
#[ignore = "needs valgrind and a C compiler"]
fn the_guide_to_gates_shows_what_is_printed() {
    follow("docs/guides/ci.md");
}

#[test]
#[ignore = "needs Python"]
fn the_guide_to_storage_shows_what_is_printed() {
    follow("docs/guides/storage.md");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let folders = ["docs", "docs/guides"].map(|folder| fs::read_dir(root().join(folder)).unwrap());
    let pages = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let anchor = |title: &str| {
        let title = title.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        title.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "")
    };
    for page in pages.chain([root().join("README.md")]).filter(|page| page.is_file()) {
        for link in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = link.split_once(')').unwrap().0;
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(
                target.exists()
                    && (heading.is_empty() || fs::read_to_string(&target).is_ok_and(has_heading)),
                "{}: {link}",
                page.display()
            );
        }
    }
}
