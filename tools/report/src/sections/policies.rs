//! Policies against one another: relative to one of them, and by their miss ratios.

use indexmap::IndexMap;

use super::costs::MOST_POINTS;
use crate::chart::dots::{DotRow, Dots};
use crate::chart::lines::{Axes, Lines, Series};
use crate::chart::palette::Look;
use crate::report::{Section, View};
use crate::settings::{self, Aspect, Contrast, Setting};
use crate::text;
use crate::transfers::{Amount, Transfers};

/// From so many sources on, their distribution comes first.
const MANY_SOURCES: usize = 3;

/// What the charts show of each setting.
struct Measure<'a> {
    title: String,
    is_relative: bool,
    amount: &'a dyn Fn(&Setting) -> Amount,
}

pub(super) fn sections(settings: &[Setting], omega: f64) -> Vec<Section> {
    if settings.iter().all(|setting| setting.policy == 0) {
        return Vec::new();
    }
    let reference = reference(settings);
    let place = |own: &Setting| (own.side, own.row().capacity(), own.row().line_bytes, own.ways);
    let references = settings.iter().filter(|setting| setting.policy == reference.policy);
    let references = IndexMap::<_, _>::from_iter(references.map(|own| (place(own), own.total())));
    let name = text::shorten(&reference.cell(Aspect::Policy), 24);
    let cost = Measure {
        title: format!("cost over that of {name}, at ω = {{ω}}"),
        is_relative: true,
        amount: &|own| {
            Amount::ratio(own.total(), references.get(&place(own)).cloned().unwrap_or_default())
        },
    };
    let misses = Measure {
        title: "miss ratio".into(),
        is_relative: false,
        amount: &|own| Amount::ratio(own.misses(), Transfers::new(own.row().touches as f64, 0.0)),
    };
    let has_many = settings.iter().any(|setting| setting.side + 1 >= MANY_SOURCES);
    let across = |measure| if has_many { distributions(settings, measure) } else { Vec::new() };
    let caption = format!("Each policy's cost, divided by that of {name}. Less is better.");
    let spread = format!(
        "{caption} A dot is a trace, and the stroke is their geometric mean. » stands for dots beyond the axis."
    );
    let ratios = across(&misses).into_iter().chain(panels(settings, &misses, omega));
    let ratios = Vec::from_iter(ratios).into_iter();
    vec![
        Section::new("across", "Policies across the traces", spread, across(&cost).into_iter()),
        Section::new(
            "relative",
            "Policies on each trace",
            caption,
            panels(settings, &cost, omega).into_iter(),
        ),
        Section {
            is_folded: true,
            ..Section::new("miss-ratio", "Miss ratio", "Misses over touches.", ratios)
        },
    ]
}

/// A setting of the baseline, or else of the bound, or else of the first policy.
fn reference<'s, 'a>(settings: &'s [Setting<'a>]) -> &'s Setting<'a> {
    let always_one = |ratio: fn(&Setting) -> Option<f64>| {
        let mut verdicts = IndexMap::<_, (_, bool)>::new();
        for (setting, ratio) in settings.iter().filter_map(|own| Some((own, ratio(own)?))) {
            verdicts.entry(setting.policy).or_insert((setting, true)).1 &= ratio == 1.0;
        }
        verdicts.into_values().find(|verdict| verdict.1).map(|verdict| verdict.0)
    };
    let bound = settings.iter().find(|own| own.row().policy == "lower-bound");
    always_one(|own| own.row().cost_over_baseline).or(bound).unwrap_or(&settings[0])
}

/// One for each size or share, and geometry.
fn distributions(settings: &[Setting], measure: &Measure) -> Vec<View> {
    let size = |own: &Setting| match own.row().cache_share {
        Some(share) => format!("M = {}% of the footprint", text::compact(100.0 * share)),
        None => own.describe(&[Aspect::Cache]),
    };
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for setting in settings {
        let label =
            format!("{}, {}", size(setting), setting.describe(&[Aspect::Line, Aspect::Ways]));
        groups.entry(label.trim_end_matches(", ").to_owned()).or_default().push(setting);
    }
    let view = |(label, group): (String, Vec<&Setting>)| {
        let sources = group.chunk_by(|x, y| x.side == y.side).count();
        let context = format!("{sources} trace{}, {label}", if sources == 1 { "" } else { "s" });
        View::chart(label, dots(&context, &group, measure))
    };
    groups.into_iter().map(view).collect()
}

fn dots(context: &str, settings: &[&Setting], measure: &Measure) -> Dots {
    let mut rows = IndexMap::new();
    for setting in settings {
        let (name, look) = (setting.cell(Aspect::Policy), Look::nth(setting.policy));
        let row = rows.entry(setting.policy).or_insert(DotRow { name, look, dots: Vec::new() });
        row.dots.push((setting.cell(Aspect::Source), (measure.amount)(setting)));
    }
    Dots::new(context, &measure.title, measure.is_relative, rows.into_values().collect())
}

/// One for each source and geometry.
fn panels(settings: &[Setting], measure: &Measure, omega: f64) -> Vec<View> {
    let mut curves = settings::curves(settings);
    let group = |curve: &Vec<&Setting>| (curve[0].side, curve[0].row().line_bytes, curve[0].ways);
    curves.sort_by_key(group);
    let all = Vec::from_iter(curves.iter().map(|curve| curve[0]));
    let labelled = Contrast::of(&all, &[Aspect::Cache, Aspect::Policy]).varying;
    let view = |curves: &[Vec<&Setting>]| {
        let firsts = Vec::from_iter(curves.iter().map(|curve| curve[0]));
        let label = firsts[0].describe(&labelled);
        if curves.iter().all(|curve| curve.len() == 1) {
            let context =
                firsts[0].describe(&[Aspect::Source, Aspect::Cache, Aspect::Line, Aspect::Ways]);
            return View::chart(label, dots(&context, &firsts, measure));
        }
        let series = |curve: &Vec<&Setting>| Series {
            name: curve[0].cell(Aspect::Policy),
            look: Look::nth(curve[0].policy),
            points: (settings::thin(curve, MOST_POINTS).into_iter())
                .map(|own| (own.row().capacity() as f64, (measure.amount)(own)))
                .collect(),
        };
        let series = Vec::from_iter(curves.iter().map(series));
        let legend = Series::legend(&series);
        let (y_title, is_relative) = (&*measure.title, measure.is_relative);
        let axes = Axes { x_title: firsts[0].titles()[0], y_title, is_relative, ..Axes::default() };
        let context = firsts[0].describe(&[Aspect::Source, Aspect::Line, Aspect::Ways]);
        View::chart(label, Lines::new(&context, legend, axes, series, omega))
    };
    curves
        .chunk_by(|x, y| group(x) == group(y))
        .flat_map(|all| all.chunks(Look::MOST))
        .map(view)
        .collect()
}
