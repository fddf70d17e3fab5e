//! A curve by some kind of part: a line for each size, and a column for each of the dearest parts.

use aram_replay::{By, Measurement, Outcome};
use aram_report::{short_part, shorten, steepest_falls};
use indexmap::IndexMap;

use super::{Table, count, decimal, rows};
use crate::console::printable;

/// With so few sizes, each part gets a line of its own, as in a replay.
const FEW_SIZES: usize = 3;
const MOST_COLUMNS: usize = 5;
/// Of the cost, summed over the sizes, for a part to get a column.
const LEAST_SHARE: f64 = 0.05;
const WIDEST_HEADING: usize = 22;

pub(crate) fn table(outcomes: &[Outcome]) -> String {
    let mut curves = IndexMap::<_, Vec<_>>::new();
    for (side, outcome) in outcomes.iter().enumerate() {
        let is_shown = |own: &&Measurement| own.total.omega == outcome.measurements[0].total.omega;
        for each in outcome.measurements.iter().filter(is_shown) {
            curves.entry((side, each.total.line_bytes)).or_default().push(each);
        }
    }
    match outcomes[0].by().filter(|_| curves.values().any(|curve| curve.len() > FEW_SIZES)) {
        Some(by) => Vec::from_iter(curves.values().map(|curve| across(curve, by))).join("\n"),
        None => rows::table(&rows::abridged(outcomes)),
    }
}

fn across(curve: &[&Measurement], by: By) -> String {
    let omega = curve[0].total.omega;
    let cost =
        |(name, [reads, writes]): (_, [u64; 2])| (name, reads as f64 + omega * writes as f64);
    let costs = Vec::from_iter(
        curve.iter().map(|each| IndexMap::<_, _>::from_iter(each.transfers(by).map(cost))),
    );
    let mut shares = IndexMap::<&str, f64>::new();
    for (each, costs) in curve.iter().zip(&costs).filter(|own| own.0.total.cost > 0.0) {
        costs
            .iter()
            .for_each(|(name, cost)| *shares.entry(name).or_default() += cost / each.total.cost);
    }
    shares.sort_by(|_, x, _, y| y.total_cmp(x));
    let shown = shares.values().filter(|&&share| share >= LEAST_SHARE).count().min(MOST_COLUMNS);
    let (names, first) = (Vec::from_iter(shares.keys().copied().take(shown)), &curve[0].total);
    let rest =
        (shares.len() > names.len()).then(|| rows::remainder(shares.len() - names.len(), by));
    let parts = names.iter().map(|name| shorten(&printable(&short_part(by, name)), WIDEST_HEADING));
    let totals = ["M (lines)".into(), "RT".into(), "WT".into(), format!("Q (ω={})", first.omega)];
    let mut table = Table::new(totals.into_iter().chain(parts).chain(rest.clone()));
    for (Measurement { total, .. }, costs) in curve.iter().zip(&costs) {
        let mut cells = vec![total.cost];
        cells.extend(names.iter().map(|&name| costs.get(name).copied().unwrap_or(0.0)));
        let others = costs.iter().filter(|(name, _)| !names.contains(&name.as_ref()));
        cells.extend(rest.as_ref().map(|_| others.map(|own| own.1).sum::<f64>()));
        let counts = [total.cache_lines, total.read_transfers, total.write_transfers].map(count);
        table.push(counts.into_iter().chain(cells.into_iter().map(decimal)));
    }
    let (source, bytes) = (printable(&first.source), count(first.line_bytes));
    format!(
        "{source}, B = {bytes} bytes, fully associative, lru, {} accesses. The last columns divide Q by {}.\n\n{table}",
        count(first.accesses),
        by.name()
    )
}

/// Nothing unless the curves are by something.
pub(crate) fn falls(outcomes: &[Outcome]) -> String {
    let said = |outcome: &Outcome| {
        let sentences = Some(steepest_falls(outcome)).filter(|all| !all.is_empty())?;
        let source = printable(&outcome.measurements[0].total.source);
        let of = if outcomes.len() > 1 { format!(" of {source}") } else { String::new() };
        Some(format!("\nWhere the cost{of} falls most:\n  {}\n", sentences.join("\n  ")))
    };
    outcomes.iter().filter_map(said).collect()
}
