//! When in the run the cost arises.

use aram_replay::Measurement;
use indexmap::IndexMap;

use crate::chart::lines::{Axes, Lines, Series};
use crate::chart::palette::Look;
use crate::report::{Section, View};
use crate::settings::{Aspect, Contrast, Setting};
use crate::text;
use crate::transfers::{Amount, Transfers};

const MOST_POINTS: usize = 320;
/// With more stretches, only the outer phases are marked.
const MOST_STRETCHES: usize = 24;

pub(super) fn section(settings: &[Setting], omega: f64) -> Section {
    let by_policy = settings.iter().any(|setting| setting.policy > 0);
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for setting in settings.iter().filter(|own| first(own).windows().next().is_some()) {
        let geometry = (setting.row().capacity(), setting.row().line_bytes, setting.ways);
        groups.entry((setting.side, by_policy.then_some(geometry))).or_default().push(setting);
    }
    let charts = Vec::from_iter(groups.values().flat_map(|group| group.chunks(Look::MOST)));
    let caption = format!(
        "A write transfer counts where its line became dirty. Shaded stretches are phases. With over \
         {MOST_POINTS} rows, a point stands for several."
    );
    let views = charts.into_iter().map(|settings| view(settings, by_policy, omega));
    Section::new("time", "Cost over time", caption, views)
}

fn first<'a>(setting: &Setting<'a>) -> &'a Measurement {
    setting.samples().next().expect("a setting has a measurement").0
}

fn view(settings: &[&Setting], by_policy: bool, omega: f64) -> View {
    let ignored: &[_] = if settings.len() == 1 { &[Aspect::Source] } else { &[] };
    let Contrast { varying, common } = Contrast::of(settings, ignored);
    let context =
        ignored.iter().fold(common, |common, &own| format!("{}, {common}", settings[0].cell(own)));
    let ends = first(settings[0]).windows().map(|row| row.first_access.unwrap_or(0) + row.accesses);
    let ends = Vec::from_iter(ends);
    let series = |(index, setting): (usize, &&Setting)| Series {
        name: setting.describe(&varying),
        look: Look::nth(if by_policy { setting.policy } else { index }),
        points: points(setting, ends.len().div_ceil(MOST_POINTS)),
    };
    let series = Vec::from_iter(settings.iter().enumerate().map(series));
    let legend = Series::legend(&series);
    let (time, y_title) = (stretches(first(settings[0]), &ends), "cost per access at ω = {ω}");
    let axes = Axes { x_title: "accesses", time, y_title, ..Axes::default() };
    View::chart(context.clone(), Lines::new(&context, legend, axes, series, omega))
}

/// One in the middle of each so many `windows`.
fn points(setting: &Setting, windows: usize) -> Vec<(f64, Amount)> {
    let mut points = Vec::<(f64, f64, Transfers)>::new();
    for (measurement, only_at) in setting.samples() {
        let counts = measurement.windows().map(|row| {
            let row = row.costed();
            [row.first_access.unwrap_or(0), row.accesses, row.read_transfers, row.write_transfers]
        });
        for (index, rows) in Vec::from_iter(counts).chunks(windows).enumerate() {
            let [accesses, reads, writes] =
                [1, 2, 3].map(|i| rows.iter().map(|row| row[i]).sum::<u64>());
            if index == points.len() {
                let middle = rows[0][0] as f64 + accesses as f64 / 2.0;
                points.push((middle, accesses as f64, Transfers::default()));
            }
            points[index].2.push([reads, writes], only_at);
        }
    }
    let point = |(x, accesses, own)| (x, Amount::ratio(own, Transfers::new(accesses, 0.0)));
    points.into_iter().map(point).collect()
}

/// Where each ends, and its phase. The windows have these `ends`.
fn stretches(measurement: &Measurement, ends: &[u64]) -> Vec<(f64, Option<String>)> {
    let (phases, step) =
        (Vec::from_iter(measurement.phases_of_windows()), ends.len().div_ceil(MOST_POINTS));
    let to_depth = |depth: usize| {
        let outer = |path: &str| text::name(&Vec::from_iter(path.split('/').take(depth)).join("/"));
        let stretch = |(ends, phases): (&[u64], &[Option<_>])| {
            (ends[ends.len() - 1] as f64, Option::as_deref(&phases[phases.len() / 2]).map(outer))
        };
        let mut all = Vec::from_iter(ends.chunks(step).zip(phases.chunks(step)).map(stretch).rev());
        all.dedup_by(|earlier, later| earlier.1 == later.1);
        all.reverse();
        all
    };
    [3, 2]
        .into_iter()
        .map(to_depth)
        .find(|all| all.len() <= MOST_STRETCHES)
        .unwrap_or_else(|| to_depth(1))
}
