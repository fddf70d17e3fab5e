//! Two folders of recordings, with a line for each.

use aram_replay::{By, Diff};
use serde::Serialize;

use super::{Table, decimal, diff, markdown};

/// The recordings of one name.
#[derive(Serialize)]
pub(crate) struct Pair {
    pub(crate) name: String,
    /// If the other folder lacks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) only_in: Option<Side>,
    #[serde(flatten)]
    pub(crate) diff: Option<Diff>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Side {
    A,
    B,
}

pub(crate) fn text(pairs: &[Pair], by: Option<By>, is_markdown: bool) -> String {
    let (verdict, table) = (verdict(pairs), table(pairs, by.unwrap_or(By::Array)));
    match is_markdown {
        true => format!("**{verdict}**\n\n{}", markdown::table(&table)),
        false => format!("{verdict}\n\n{table}"),
    }
}

/// The greatest rise of its cost, as a ratio. One that B lacks counts as the greatest of all.
pub(crate) fn worst(pair: &Pair) -> f64 {
    let ratios = pair
        .diff
        .iter()
        .flat_map(|diff| &diff.settings)
        .map(|own| if own.cost_change == 0.0 { 1.0 } else { own.costs()[1] / own.costs()[0] });
    ratios.reduce(f64::max).unwrap_or(if pair.only_in == Some(Side::A) {
        f64::INFINITY
    } else {
        0.0
    })
}

fn verdict(pairs: &[Pair]) -> String {
    let kind = |pair: &Pair| {
        let changes =
            || pair.diff.iter().flat_map(|diff| &diff.settings).map(|own| own.cost_change);
        match pair.only_in {
            Some(Side::A) => "missing",
            Some(_) => "new",
            None if changes().any(|change| change > 0.0) => "dearer",
            None if changes().any(|change| change < 0.0) => "cheaper",
            None => "unchanged",
        }
    };
    let counted = ["dearer", "cheaper", "unchanged", "missing", "new"]
        .map(|word| (pairs.iter().filter(|pair| kind(pair) == word).count(), word));
    let said =
        counted.iter().filter(|own| own.0 > 0).map(|(count, word)| format!("{count} {word}"));
    format!("Recordings in B: {}.", Vec::from_iter(said).join(", "))
}

fn table(pairs: &[Pair], by: By) -> Table {
    let settings = || pairs.iter().flat_map(|pair| &pair.diff).flat_map(|diff| &diff.settings);
    let mut omegas = Vec::new();
    settings()
        .for_each(|own| omegas.extend(Some(own.a.omega).filter(|omega| !omegas.contains(omega))));
    let has_several =
        pairs.iter().flat_map(|pair| &pair.diff).any(|diff| diff::groups(diff).count() > 1);
    let costs = omegas.iter().flat_map(|omega| {
        [format!("Q (ω={omega}) A"), format!("Q (ω={omega}) B"), "change".into()]
    });
    let names = ["name"].into_iter().chain(has_several.then_some("setting")).map(String::from);
    let mut table = Table::new(names.chain(costs).chain([format!("most in {}", by.name())]));
    for pair in pairs {
        if let Some(side) = pair.only_in {
            let (blanks, state) = (
                vec![""; table.heading.len() - 2],
                if side == Side::A { "(missing in B)" } else { "(new in B)" },
            );
            table.push([&*pair.name].into_iter().chain(blanks).chain([state]));
        }
        for group in pair.diff.iter().flat_map(diff::groups) {
            let costs = omegas.iter().flat_map(|&omega| {
                let own = group.iter().find(|own| own.a.omega == omega);
                let cells = |[a, b]: [f64; 2]| [decimal(a), decimal(b), diff::change(a, b)];
                own.map(|own| cells(own.costs())).unwrap_or_default()
            });
            let cause =
                diff::main_part(&group[0], by).map(|part| diff::name(by, part)).unwrap_or_default();
            let names = [pair.name.clone()]
                .into_iter()
                .chain(has_several.then(|| diff::setting(&group[0].a)));
            table.push(names.chain(costs).chain([cause]));
        }
    }
    table
}
