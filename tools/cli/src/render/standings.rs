//! Each policy against the baseline, over all sources.

use aram_replay::{Outcome, Standing};

use super::{Table, count, rows};

type Column = (&'static str, fn(&Standing) -> String);

pub(crate) fn text(outcomes: &[Outcome]) -> String {
    let titled = |table| format!("\nCost over the baseline's, across the sources\n\n{table}");
    table(outcomes).map(titled).unwrap_or_default()
}

/// `None` without a baseline and several sources.
pub(super) fn table(outcomes: &[Outcome]) -> Option<Table> {
    let totals = outcomes.iter().flat_map(|each| &each.measurements).map(|each| &each.total);
    let mut all = Standing::of(totals);
    let omegas = Vec::from_iter(all.iter().map(|own| own.omega));
    all.sort_by_cached_key(|own| omegas.iter().position(|&omega| omega == own.omega));
    let first = all.first().filter(|_| outcomes.len() > 1)?;
    let optional: [Column; 3] = [
        ("B (bytes)", |own| count(own.line_bytes)),
        ("ways", |own| own.ways.map_or("full".into(), count)),
        ("sources", |own| count(own.sources as u64)),
    ];
    let varying =
        optional.iter().filter(|(_, cell)| all.iter().any(|own| cell(own) != cell(first)));
    let headings = ["ω", "M"].into_iter().chain(varying.clone().map(|column| column.0));
    let mut table = Table::new(headings.chain(["policy", "geometric mean", "best", "worst"]));
    for own in &all {
        let size = own.cache_share.map(rows::percent).or(own.cache_lines.map(count));
        let size = size.or(own.cache_bytes.map(rows::size));
        let setting = [own.omega.to_string(), size.unwrap_or_default()].into_iter();
        let setting = setting.chain(varying.clone().map(|column| column.1(own)));
        let ratios = [own.geometric_mean, own.best, own.worst].map(|ratio| format!("{ratio:.3}"));
        table.push(setting.chain([own.policy.clone()]).chain(ratios));
    }
    Some(table)
}
