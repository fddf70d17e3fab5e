//! The pages of studies in a real browser.

use std::collections::HashMap;

use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace};
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::aram;
use crate::browser::Browser;
use crate::page::{NOTHING, assert_draws, assert_shows, open, printed, set, table};

fn texts(browser: &mut Browser, section: &str) -> Vec<String> {
    let script = format!("probe.texts(probe.all('#{section} .view:not([hidden])')[0])");
    serde_json::from_value(browser.evaluate(&script)).unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn tables_and_source_follow_both_sliders() {
    let folder = tempdir().unwrap();
    let (folder, source) = (folder.path(), "mergesort:n=4000");
    let mut browser = open(folder, &format!("curve {source} --by location"));
    for (place, exponent, lines) in [("0", "0.4", 1), ("8", "2", 30), ("15", "-1", 500)] {
        set(&mut browser, "size", place);
        let omega = set(&mut browser, "slider", exponent);
        assert_eq!(browser.evaluate("probe.all('#lines')[0].value"), lines.to_string());
        let replay = |by| {
            printed(folder, &format!("replay {source} --by {by} --cache {lines} --omega {omega}"))
        };
        for (section, by) in [("arrays", "array"), ("locations", "location")] {
            let (shown, rows) = (table(&mut browser, section), replay(by));
            assert_eq!(shown.len(), rows.as_array().unwrap().len());
            for row in rows.as_array().unwrap() {
                assert_shows(shown.iter().find(|own| own[by] == row[by]).unwrap(), "", row);
            }
        }
        let dearest = replay("location")[0].take();
        let number = dearest["location"].as_str().unwrap().rsplit(':').next().unwrap();
        let cells = browser.evaluate(&format!(
            "probe.all('#source tbody tr').map((row) => [...row.cells].map((cell) => cell.textContent))
               .find((cells) => cells[3] === '{number}')"
        ));
        assert_shows(&json!({ "RT": cells[0], "WT": cells[1], "Q": cells[2] }), "", &dearest);
        aram(folder, &format!("curve {source} --by location --omega {omega} --svg ."));
        for section in ["arrays", "array-shares"] {
            assert_draws(&mut browser, folder, section, &omega);
        }
    }
    assert_eq!(browser.complaints(), NOTHING);
}

#[test]
#[ignore = "needs chromium"]
fn a_breakdown_names_its_largest_parts_at_the_omega_on_display() {
    let (folder, mut batch) = (tempdir().unwrap(), Batch::new());
    for (index, kind) in (1..=50).flat_map(|index| [(index, "read"), (index, "written")]) {
        let (is_write, lines) =
            (kind == "written", if kind == "read" { 100 + index } else { index });
        let start = (2 * index + u64::from(is_write)) << 20;
        batch.mark(Marker::Allocate(Allocation::new(
            format!("{kind} {index}"),
            start,
            64 * lines,
            8,
        )));
        (0..lines)
            .for_each(|line| batch.push(Access { address: start + 64 * line, size: 8, is_write }));
    }
    let mut trace = MemoryTrace::new(Header::new("parts"), vec![batch]);
    aram_traces::save(&mut trace, folder.path().join("t.aram")).unwrap();
    let mut browser = open(folder.path(), "replay t.aram");
    for (omega, kind) in [("0.5", "read"), ("40", "written")] {
        set(&mut browser, "omega", omega);
        let mut named = texts(&mut browser, "arrays");
        assert!(named.contains(&"93 others".into()), "{named:?}");
        named.retain(|text| text.starts_with("read ") || text.starts_with("written "));
        named.sort();
        assert_eq!(named, Vec::from_iter((44..=50).map(|index| format!("{kind} {index}"))));
        assert_eq!(table(&mut browser, "arrays")[0]["array"], format!("{kind} 50"));
    }
    aram(folder.path(), "replay t.aram --svg .");
    set(&mut browser, "omega", "100");
    assert_draws(&mut browser, folder.path(), "arrays", "100");
    assert_eq!(browser.complaints(), NOTHING);
}

#[test]
#[ignore = "needs chromium"]
fn policies_keep_their_colours_and_the_command_lines_means() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let record = |seed| {
        aram(folder, &format!("record bst-sort:n={}00,seed={seed} -o {seed}.aram", 10 + seed));
        format!("{}/{seed}.aram", folder.display())
    };
    let sources = Vec::from_iter((0..12).map(record)).join(" ");
    let policies = "fifo,lru,clock,random,lfu,2q,slru,arc,lirs,s3-fifo,sieve,cflru";
    let command = format!("replay {sources} --policy {policies} --cache 5%,30% --baseline lru");
    let mut browser = open(folder, &command);
    let omega = set(&mut browser, "slider", "1.5");
    let summary = aram(folder, &format!("{command} --omega {omega} --svg ."));
    let shown = texts(&mut browser, "across");
    let means =
        summary.lines().rev().skip(12).take(12).map(|line| line.split_whitespace().nth(3).unwrap());
    for mean in means {
        assert!(
            shown.iter().any(|text| text.starts_with(&format!("{mean} ("))),
            "{mean}: {shown:?}"
        );
    }
    for section in ["across", "relative", "cost"] {
        let svg =
            std::fs::read_to_string(folder.join(format!("{section}-1-omega-{omega}.svg"))).unwrap();
        std::fs::write(folder.join(format!("{section}-omega-{omega}.svg")), svg).unwrap();
        assert_draws(&mut browser, folder, section, &omega);
    }
    let options = browser.evaluate("probe.all('#relative option').map((option) => option.text)");
    assert_eq!(options, Value::from_iter((0..12).map(|seed| format!("{seed}.aram"))));
    let lines = "probe.all('.view:not([hidden]) polyline > title')
                   .map((title) => [title.textContent, title.parentNode.getAttribute('stroke')])";
    let lines: Vec<(String, String)> = serde_json::from_value(browser.evaluate(lines)).unwrap();
    let by_colour = HashMap::<_, _>::from_iter(lines.iter().map(|(name, colour)| (colour, name)));
    assert!(lines.len() >= 24 && by_colour.len() == 12, "{lines:?}");
    assert!(lines.iter().all(|(name, colour)| by_colour[colour] == name));
    assert_eq!(browser.complaints(), NOTHING);
}

#[test]
#[ignore = "needs chromium"]
fn the_chart_over_time_marks_the_phases() {
    let folder = tempdir().unwrap();
    crate::save_trace(&folder.path().join("t.aram"), &crate::NAMES);
    let command = "replay t.aram --cache 20 --policy lru,landlord --every 100 --omega 2,30";
    let mut browser = open(folder.path(), command);
    aram(folder.path(), &format!("{command} --svg ."));
    set(&mut browser, "omega", "30");
    assert_draws(&mut browser, folder.path(), "time", "30");
    let shown = texts(&mut browser, "time");
    assert!(shown.contains(&"=1+1".into()) && shown.contains(&"<!--&\"'{ω}".into()), "{shown:?}");
    assert_eq!(browser.complaints(), NOTHING);
}
