//! The results of `aram paper`, as text.

use std::fmt::Write as _;

use aram_paper::{Cell, Claim, Report, Setup, Statistic, tables};

use super::{Table, decimal};

pub(crate) fn whole(report: &Report, setup: Option<Setup>) -> String {
    let mut parts = vec![cell_tables(report, setup)];
    if !report.statistics.is_empty() {
        parts.push(statistic_table(&report.statistics));
    }
    let checked: Vec<_> = report.claims.iter().filter(|c| c.holds.is_some()).cloned().collect();
    if !checked.is_empty() {
        parts.push(claim_list(&checked));
    }
    parts.join("\n")
}

pub(crate) fn cell_tables(report: &Report, setup: Option<Setup>) -> String {
    let section = |cells: &[Cell]| {
        let name = &cells[0].table;
        let about =
            tables().iter().find(|(table, _)| table == name).map_or("", |&(_, about)| about);
        format!("{name}: {about}\n\n{}{}", cell_table(cells), footnotes(cells))
    };
    let mut parts: Vec<_> = report.cells.chunk_by(|a, b| a.table == b.table).map(section).collect();
    let mut summary = setup.map(|setup| format!("{}\n", setup.label())).unwrap_or_default();
    if let (agreeing, compared @ 1..) = report.agreement() {
        let _ = writeln!(
            summary,
            "{agreeing} of {compared} cells have RT and WT within 20% of the paper's, or within 0.02."
        );
    }
    let sampled = Vec::from_iter(report.cells.iter().filter_map(|cell| cell.paper_in_interval));
    if !sampled.is_empty() {
        let _ = writeln!(
            summary,
            "In {} of {} cells with random queries, the paper's RT and WT lie inside our 95% intervals.",
            sampled.iter().filter(|&&is_inside| is_inside).count(),
            sampled.len()
        );
    }
    parts.extend(Some(summary).filter(|summary| !summary.is_empty()));
    parts.join("\n")
}

/// What the set-up chose for these cells, and what the paper's figures for them contradict.
fn footnotes(cells: &[Cell]) -> String {
    let mut notes: Vec<String> = Vec::new();
    let mut add = |note: String| notes.extend((!notes.contains(&note)).then_some(note));
    for Cell { workload, choices, graph, .. } in cells.iter().filter(|cell| cell.rt.is_some()) {
        let (common, explored) = choices.split_once(" explored=").unwrap_or((choices, ""));
        if !common.is_empty() {
            add(format!("{workload} has {common}\n"));
        }
        if !explored.is_empty() {
            add(format!("{graph} has explored={explored}\n"));
        }
    }
    for Cell { graph, workload, contradicts, .. } in cells {
        if !contradicts.is_empty() {
            let subject = if graph.is_empty() { workload } else { graph };
            add(format!("The paper contradicts itself on {subject}: {contradicts}\n"));
        }
    }
    notes.sort_by_key(|note| (note.starts_with("The paper"), note.contains("explored=")));
    if notes.is_empty() { String::new() } else { format!("\n{}", notes.concat()) }
}

type Column<T> = (&'static str, fn(&T) -> String);

/// Leaves out the columns that are empty in every row.
fn table_of<T>(rows: &[T], columns: &[Column<T>]) -> Table {
    let is_used = |(_, text): &&Column<T>| rows.iter().any(|row| !text(row).is_empty());
    let columns: Vec<_> = columns.iter().filter(is_used).collect();
    let mut table = Table::new(columns.iter().map(|(title, _)| *title));
    rows.iter().for_each(|row| table.push(columns.iter().map(|(_, text)| text(row))));
    table
}

fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map(|value| format!("{value:.decimals$}")).unwrap_or_default()
}

fn interval(bounds: Option<(f64, f64)>) -> String {
    bounds.map(|(low, high)| format!("{low:.2}–{high:.2}")).unwrap_or_default()
}

fn cell_table(cells: &[Cell]) -> Table {
    let columns: &[Column<Cell>] = &[
        ("workload", |cell| cell.workload.clone()),
        ("setting", |cell| cell.setting.clone()),
        ("graph", |cell| cell.graph.clone()),
        ("policy", |cell| cell.policy.clone()),
        ("M", |cell| cell.cache_lines.to_string()),
        ("RT", |cell| fixed(cell.rt, 2)),
        ("paper", |cell| fixed(cell.paper_rt, 2)),
        ("ratio", |cell| fixed(cell.rt_ratio, 2)),
        ("WT", |cell| fixed(cell.wt, 2)),
        ("paper", |cell| fixed(cell.paper_wt, 2)),
        ("ratio", |cell| fixed(cell.wt_ratio, 2)),
        ("Q ω=10", |cell| fixed(cell.q10, 1)),
        ("Q ω=100", |cell| fixed(cell.q100, 1)),
        ("RT, 95%", |cell| interval(cell.rt_low.zip(cell.rt_high))),
        ("WT, 95%", |cell| interval(cell.wt_low.zip(cell.wt_high))),
        ("paper is", |cell| {
            cell.paper_in_interval
                .map_or("", |is_in| if is_in { "inside" } else { "outside" })
                .into()
        }),
        ("note", |cell| {
            let differs = (cell.agrees == Some(false)).then_some("differs");
            let contradicted = (!cell.contradicts.is_empty()).then_some("contradicted");
            let note = Some(&*cell.note).filter(|note| !note.is_empty());
            Vec::from_iter([differs, contradicted, note].into_iter().flatten()).join(", ")
        }),
    ];
    table_of(cells, columns)
}

pub(crate) fn statistic_table(statistics: &[Statistic]) -> String {
    let columns: &[Column<Statistic>] = &[
        ("statistic", |row| row.statistic.clone()),
        ("workload", |row| row.workload.clone()),
        ("setting", |row| row.setting.clone()),
        ("graph", |row| row.graph.clone()),
        ("M", |row| row.cache_lines.map(|lines| lines.to_string()).unwrap_or_default()),
        ("value", |row| decimal((row.value * 100.0).round() / 100.0)),
        ("paper", |row| row.paper_value.map(decimal).unwrap_or_default()),
        ("ratio", |row| fixed(row.ratio, 2)),
    ];
    match statistics {
        [] => "These tables have no other statistics.\n".to_owned(),
        _ => format!("Other statistics\n\n{}", table_of(statistics, columns)),
    }
}

pub(crate) fn claim_list(claims: &[Claim]) -> String {
    let mut text = "Claims\n\n".to_owned();
    for claim in claims {
        let _ = writeln!(text, "{:>2}. {}", claim.number, claim.claim);
        let sides = [
            ("the paper's figures", Some(claim.holds_in_paper), &claim.paper_evidence),
            ("ours", claim.holds, &claim.evidence),
        ];
        for (side, holds, evidence) in sides {
            let verdict =
                holds.map_or("not checked", |holds| if holds { "holds" } else { "DOES NOT HOLD" });
            let evidence = evidence.replace("; fails", "\n      fails");
            let _ = writeln!(text, "    On {side}, {verdict}: {evidence}");
        }
    }
    text
}
