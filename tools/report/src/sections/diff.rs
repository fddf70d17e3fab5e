//! What only a diff has: its verdict, and the map of who wins.

use std::collections::HashMap;

use aram_replay::{By, Diff, Row};

use crate::chart::winners::{Band, MOST_SIZES, Winners};
use crate::report::{Section, View};
use crate::settings::{self, Aspect, JoinedNames, Setting};
use crate::text;

pub(super) fn summary(diff: &Diff) -> Vec<String> {
    let Some(first) = diff.settings.first() else { return Vec::new() };
    let verdict = match diff.settings.iter().all(|setting| setting.verdict == first.verdict) {
        true => first.verdict.clone(),
        false => "Which is cheaper, and from which ω on, depends on the setting.".into(),
    };
    let accesses = if diff.identical { " The accesses are identical." } else { "" };
    vec![format!("{verdict}{accesses}")]
}

/// Those of A's parts.
pub(super) fn joined_names(diff: &Diff) -> JoinedNames<'_> {
    let kinds =
        diff.settings.iter().take(1).flat_map(|first| {
            [By::Array, By::Function, By::Location].map(|by| (by, first.parts(by)))
        });
    kinds
        .flat_map(|(by, parts)| {
            parts
                .iter()
                .filter_map(move |part| Some(((by.name(), part.name_a.as_deref()?), &*part.name)))
        })
        .collect()
}

pub(super) fn winners(diff: &Diff, settings: &[Setting], omegas: &[f64]) -> Section {
    let key = |row: &Row| (row.design(), row.capacity(), row.line_bytes, row.ways);
    let break_evens: HashMap<_, _> =
        diff.settings.iter().map(|setting| (key(&setting.a), setting.break_even_omega)).collect();
    let curves = settings::curves(settings);
    let view = |pair: &[Vec<&Setting>]| {
        let [a, b] = [0, 1].map(|side| settings::thin(&pair[side], MOST_SIZES));
        let band = |(a, b): (&&Setting, &&Setting)| Band {
            size: a.row().capacity(),
            sides: [a.total(), b.total()],
            break_even: break_evens.get(&key(a.row())).copied().flatten(),
        };
        let label = a[0].describe(&[Aspect::Policy, Aspect::Line, Aspect::Ways]);
        let [name_a, name_b] = [a[0], b[0]].map(|side| text::fit(&side.cell(Aspect::Source), 230));
        let (context, bands) = (format!("{name_a}; {name_b}; {label}"), a.iter().zip(&b).map(band));
        View::chart(
            label,
            Winners::new(
                &context,
                a[0].heading(Aspect::Cache),
                bands.collect(),
                omegas,
                a[0].depends_on_omega(),
            ),
        )
    };
    let mut caption =
        "Each band is a simulated cache size, with the change in cost from A to B. The \
                   black line is the break-even, and the triangle marks the chosen ω."
            .to_owned();
    if curves.iter().any(|curve| curve.len() > MOST_SIZES) {
        caption += &format!(" At most {MOST_SIZES} of the sizes are shown.");
    }
    Section::new("winners", "Who wins", caption, curves.chunks_exact(2).map(view))
}
