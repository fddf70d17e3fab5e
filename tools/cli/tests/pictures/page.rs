//! The pages in a real browser.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::browser::Browser;
use crate::profiles::{CODE, as_it_is, folder_with_program};
use crate::{NAMES, aram, save_trace};

const COUNTS: [(&str, &str); 3] =
    [("RT", "read_transfers"), ("WT", "write_transfers"), ("Q", "cost")];
pub const NOTHING: [String; 0] = [];

pub fn open(folder: &Path, command: &str) -> Browser {
    aram(folder, &format!("{command} --html page.html"));
    let mut browser = Browser::start();
    browser.open(&folder.join("page.html"));
    browser.evaluate(include_str!("probe.js"));
    browser
}

/// Moves the slider or types, and returns the ω that the page shows.
pub fn set(browser: &mut Browser, control: &str, value: &str) -> String {
    browser.evaluate(&format!("probe.set('{control}', '{value}')")).as_str().unwrap().to_owned()
}

pub fn table(browser: &mut Browser, section: &str) -> Vec<Value> {
    serde_json::from_value(browser.evaluate(&format!("probe.table('{section}')"))).unwrap()
}

pub fn printed(folder: &Path, command: &str) -> Value {
    serde_json::from_str(&aram(folder, &format!("{command} --format json"))).unwrap()
}

/// The page's RT, WT and Q of `side` are the printed row's, to its three decimals.
pub fn assert_shows(shown: &Value, side: &str, row: &Value) {
    for (heading, key) in COUNTS {
        let cell = shown[format!("{heading}{side}")].as_str().unwrap().replace(',', "");
        let expected = format!("{:.3}", row[key].as_f64().unwrap());
        assert_eq!(cell, expected.trim_end_matches('0').trim_end_matches('.'), "{shown} {row}");
    }
}

/// The script's chart at `omega` is the one that the command line draws for it.
pub fn assert_draws(browser: &mut Browser, folder: &Path, section: &str, omega: &str) {
    let svg = fs::read_to_string(folder.join(format!("{section}-omega-{omega}.svg"))).unwrap();
    let drawn = browser.evaluate(&format!("probe.marks(probe.svg({}))", json!(svg)));
    assert!((1..=3).any(|kind| drawn[kind] != json!([])));
    assert_eq!(browser.evaluate(&format!("probe.marks(probe.all('#{section}')[0])")), drawn);
}

#[test]
#[ignore = "needs chromium"]
fn the_slider_gives_the_command_lines_numbers_and_charts() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let command = "diff quicksort:n=2e4 samplesort:n=2e4 --cache 30,300 --policy lru,split-pool";
    let mut browser = open(folder, command);
    for (control, value, expected) in [
        ("slider", "0.4", "2.5"),
        ("slider", "3", "1000"),
        ("omega", "0.0625", "0.0625"),
        ("omega", "37.123456", "37.123456"),
        ("omega", "0", "0"),
    ] {
        let omega = set(&mut browser, control, value);
        assert_eq!(omega, expected);
        let diff = printed(folder, &format!("{command} --omega {omega} --svg ."));
        let rows = table(&mut browser, "numbers");
        assert_eq!(rows.len(), 4);
        for (shown, setting) in rows.iter().zip(diff["settings"].as_array().unwrap()) {
            assert_shows(shown, " A", &setting["a"]);
            assert_shows(shown, " B", &setting["b"]);
        }
        for section in ["cost", "arrays", "phases"] {
            assert_draws(&mut browser, folder, section, &omega);
        }
    }
    let before = table(&mut browser, "numbers");
    set(&mut browser, "omega", "-3");
    assert_eq!(browser.evaluate("probe.all('#omega[aria-invalid=true]').length"), 1);
    assert_eq!(table(&mut browser, "numbers"), before);
    assert_eq!(browser.complaints(), NOTHING);
}

#[test]
#[ignore = "needs chromium"]
fn a_policy_that_depends_on_omega_shows_only_where_it_ran() {
    let folder = tempdir().unwrap();
    let command = "replay bst-sort:n=5000 --cache 200 --policy lru,landlord --omega 2,50";
    let mut browser = open(folder.path(), command);
    let rows = printed(folder.path(), &format!("{command} --svg ."));
    assert_ne!(rows[2]["write_transfers"], rows[3]["write_transfers"]);
    for (omega, row) in [("50", &rows[3]), ("2", &rows[2])] {
        set(&mut browser, "omega", omega);
        assert_shows(&table(&mut browser, "numbers")[1], "", row);
        assert_draws(&mut browser, folder.path(), "cost", omega);
    }
    set(&mut browser, "omega", "7");
    let shown = table(&mut browser, "numbers");
    assert_eq!(shown[1], json!({ "policy": "landlord", "RT": "–", "WT": "–", "Q": "–" }));
    assert_ne!(shown[0]["Q"], "–");
    assert_eq!(browser.evaluate("probe.all('#cost .marks rect').length"), 2);
    assert_eq!(browser.complaints(), NOTHING);
}

#[test]
#[ignore = "needs chromium"]
fn names_stay_text_in_the_page_and_its_charts() {
    let folder = tempdir().unwrap();
    save_trace(&folder.path().join("<b>&.aram"), &NAMES);
    let command = "replay <b>&.aram --cache 20";
    let mut browser = open(folder.path(), command);
    let omega = set(&mut browser, "slider", "1.5");
    let rows = printed(folder.path(), &format!("{command} --omega {omega} --by array --svg ."));
    let shown = table(&mut browser, "arrays");
    for (name, row) in NAMES.iter().zip(rows.as_array().unwrap()) {
        assert_shows(shown.iter().find(|shown| shown["array"] == *name).expect(name), "", row);
    }
    let svg = |file: &str| json!(fs::read_to_string(folder.path().join(file)).unwrap());
    for root in [
        "probe.all('#arrays')[0]".to_owned(),
        "probe.all('#phases')[0]".to_owned(),
        "probe.all('#addresses')[0]".to_owned(),
        format!("probe.svg({})", svg(&format!("arrays-omega-{omega}.svg"))),
        format!("probe.svg({})", svg("addresses.svg")),
    ] {
        let texts = browser.evaluate(&format!("probe.texts({root})"));
        assert!(
            NAMES.iter().all(|name| texts.as_array().unwrap().contains(&json!(name))),
            "{texts}"
        );
    }
    assert_eq!(browser.evaluate("document.title"), "Cost of <b>&.aram");
    assert_eq!(browser.evaluate("probe.all('b').length"), 0);
    assert_eq!(browser.complaints(), NOTHING);
}

#[test]
#[ignore = "needs chromium"]
fn a_curve_offers_its_views_and_faults_would_be_noticed() {
    let folder = tempdir().unwrap();
    let command = "curve quicksort:n=2000 mergesort:n=2000 --line 8,16,32,64,128";
    let mut browser = open(folder.path(), command);
    let omega = set(&mut browser, "slider", "-1");
    let rows = printed(folder.path(), &format!("{command} --omega {omega}"));
    let shown = table(&mut browser, "numbers");
    assert_eq!(shown.len(), rows.as_array().unwrap().len());
    assert_shows(&shown[0], "", &rows[0]);
    let texts = browser.evaluate(
        "const menu = probe.all('#cost select')[0];
         menu.selectedIndex = 4;
         menu.dispatchEvent(new Event('change'));
         probe.all('#cost .view:not([hidden])').flatMap((view) => probe.texts(view)).join('|')",
    );
    let texts = texts.as_str().unwrap();
    assert!(texts.contains("128-byte lines") && texts.contains("ω = 0.1 "), "{texts}");
    assert!(!texts.contains(" 8-byte lines"), "{texts}");
    assert_eq!(browser.complaints(), NOTHING);

    let faulty = folder.path().join("faulty.html");
    fs::write(&faulty, "<img src=other.png><script>console.error(1); missing()</script>").unwrap();
    browser.open(&faulty);
    let complaints = browser.complaints().concat();
    for event in ["requestWillBeSent", "consoleAPICalled", "exceptionThrown"] {
        assert!(complaints.contains(event), "{event}: {complaints}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn a_programs_views_follow_the_slider_and_stay_text() {
    let folder = folder_with_program(as_it_is);
    let mut browser = open(folder.path(), "replay t.aram --flamegraph t.svg");
    set(&mut browser, "omega", "4");
    let titles = "probe.all('#flame button').map((bar) => bar.title.split(' (')[0])";
    let frames = [("all", 300), (NAMES[0], 300), (NAMES[1], 250), (NAMES[2], 150)];
    assert_eq!(browser.evaluate(titles), json!(frames.map(|(name, q)| format!("{name}\nQ {q}"))));
    let widths = "probe.all('#flame button').map((bar, _, [all]) => Math.round(6 * bar.offsetWidth / all.offsetWidth))";
    assert_eq!(browser.evaluate(widths), json!([6, 6, 5, 3]));
    browser.evaluate("probe.all('#flame button')[2].click()");
    assert_eq!(browser.evaluate(widths), json!([6, 6, 6, 4]));

    let rows = table(&mut browser, "matrix");
    assert_eq!(
        rows[1],
        json!({ "function": NAMES[1], NAMES[2]: "", NAMES[1]: "100", NAMES[0]: "" })
    );
    let cells = "probe.all('#source details:last-child tbody tr')
                   .map((row) => [...row.cells].map((cell) => cell.textContent))";
    let cells = browser.evaluate(cells);
    assert_eq!(
        [&cells[0], &cells[1]],
        [&json!(["<b>.c"]), &json!(["10", "10", "50", "1", CODE[0], NAMES[0]])]
    );
    assert_eq!(browser.evaluate("probe.all('b').length"), 0);
    let svg = json!(fs::read_to_string(folder.path().join("t.svg")).unwrap());
    let strays = format!(
        "new DOMParser().parseFromString({svg}, 'image/svg+xml').querySelectorAll('parsererror, b').length"
    );
    assert_eq!(browser.evaluate(&strays), 0);
    assert_eq!(browser.complaints(), NOTHING);
}

#[test]
#[ignore = "needs chromium"]
fn no_label_of_a_bar_is_cut_off() {
    let folder = tempdir().unwrap();
    let mut browser = open(folder.path(), "diff hash:n=2000 hash:n=2000,k=1 --cache 100,1000");
    browser
        .evaluate("probe.all('text').forEach((text) => (text.style.fontFamily = 'DejaVu Sans'))");
    let lefts = "probe.all('#arrays .marks text').map((text) => text.getBBox().x)";
    assert!(browser.evaluate(&format!("Math.min(...{lefts})")).as_f64() >= Some(0.0));
}
