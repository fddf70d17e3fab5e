//! What a user should know about a result, beyond the notes of its trace and its sweep.

use aram_replay::{Diff, Measurement, Outcome};
use aram_traces::{Header, Value, facts, foreign};

const LISTED_FILES: usize = 5;

/// Where rows by site would tell more with `--own-code`, or that flag cannot do its work.
pub(crate) fn on_own_code(header: &Header, outcome: &Outcome) -> Option<&'static str> {
    let first = outcome.measurements.first().filter(|first| first.site(1).is_some())?;
    if !first.is_by_own_code() {
        let [now, at_most] =
            outcome.by().filter(|by| by.needs_sites()).map(|_| first.own_shares())?;
        return (now < 0.5 && at_most > now + 0.1).then_some(
            "most of the cost lies outside your own source: --own-code gives it to your lines",
        );
    }
    let is_old = header.workload == "program" && outcome.summary.fact(facts::THREADS).is_none();
    match (is_old, first.has_stacks()) {
        (true, true) => Some("this recording knows no inlined frames, so --own-code goes only by its call stacks: record it again"),
        (true, false) => Some("this recording is too old for --own-code: record it again"),
        _ => (first.total.cost > 0.0 && first.own_shares()[0] == 0.0).then_some("none of its source is known as yours: build it with -g, or record it with --source-dir"),
    }
}

/// By its format or, in a plain table, by accesses that average a sector or more.
pub(crate) fn is_block_trace(header: &Header, outcome: &Outcome) -> bool {
    let format = foreign::formats().iter().find(|format| format.name == header.workload);
    let is_in_sectors = |Measurement { total, .. }: &Measurement| {
        let line_bytes = total.levels.first().map_or(total.line_bytes, |first| first.line_bytes);
        total.touches.saturating_mul(line_bytes) / total.accesses.max(1) >= 512
    };
    format.is_some_and(|format| {
        format.is_of_blocks()
            || format.name == "csv" && outcome.measurements.first().is_some_and(is_in_sectors)
    })
}

/// What may make two sides differ, or be joined wrongly, apart from the change that was meant.
pub(crate) fn on_diff(diff: &Diff, sides: &[Outcome; 2]) -> Vec<String> {
    let mut notes = Vec::new();
    for (fact, what) in [(facts::C_LIBRARY, "C libraries"), (facts::VALGRIND, "valgrinds")] {
        if let [Some(Value::Text(a)), Some(Value::Text(b))] =
            sides.each_ref().map(|side| side.summary.fact(fact))
            && a != b
        {
            notes.push(format!(
                "A and B ran with different {what} ({a}; {b}), which alone can change the counts"
            ));
        }
    }
    if !diff.unfollowed_files.is_empty() {
        let files =
            diff.unfollowed_files[..diff.unfollowed_files.len().min(LISTED_FILES)].join(", ");
        notes.push(format!("the lines of {files} are joined by number, so moved ones are joined wrongly: record each side before its source changes"));
    }
    notes
}
