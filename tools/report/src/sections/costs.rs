//! Total cost: against cache size or, where there is one size, as bars.

use super::span;
use crate::chart::bars::{Bar, Bars};
use crate::chart::lines::{Axes, Lines, Series};
use crate::chart::palette::Look;
use crate::chart::parts::Parts;
use crate::report::{Section, View};
use crate::settings::{self, Aspect, Contrast, Setting};

pub(super) const MOST_POINTS: usize = 200;
const MOST_BARS: usize = 24;

pub(super) fn section(settings: &[Setting], omega: f64, is_diff: bool) -> Section {
    let mut curves = settings::curves(settings);
    if curves.iter().all(|curve| curve.len() == 1) {
        let caption = "Read transfers cost 1 and write transfers ω.";
        return Section::new("cost", "Cost", caption, curves.concat().chunks(MOST_BARS).map(bars));
    }
    // Policies are compared on one source and geometry at a time. Where one chart cannot hold all other
    // curves, those of one geometry stay together.
    let by_policy = !is_diff && settings.iter().any(|setting| setting.policy > 0);
    let group = |curve: &Vec<&Setting>| {
        (
            by_policy.then_some(curve[0].side),
            curve[0].row().line_bytes,
            curve[0].ways.unwrap_or(u64::MAX),
        )
    };
    curves.sort_by_key(group);
    let (fits, room) =
        if by_policy { (false, Look::MOST) } else { (curves.len() <= Look::COUNT, Look::MOST / 2) };
    let groups = curves.chunk_by(|x, y| fits || group(x) == group(y));
    let charts: Vec<_> = groups.flat_map(|group| group.chunks(room)).collect();
    let mut caption = "Lines join the sizes that were simulated.".to_owned();
    if curves.iter().any(|curve| curve.len() > MOST_POINTS) {
        caption += &format!(" Each shows at most {MOST_POINTS} of them.");
    }
    let all: Vec<_> = curves.iter().map(|curve| curve[0]).collect();
    let mut varying = Contrast::of(&all, &[Aspect::Cache]).varying;
    varying.retain(|&aspect| !by_policy || aspect != Aspect::Policy);
    let views = charts.into_iter().map(|curves| lines(curves, &varying, omega, by_policy));
    Section::new("cost", "Cost against cache size", caption, views)
}

fn lines(curves: &[Vec<&Setting>], among_all: &[Aspect], omega: f64, by_policy: bool) -> View {
    let firsts: Vec<_> = curves.iter().map(|curve| curve[0]).collect();
    let contrast = Contrast::of(&firsts, &[Aspect::Cache]);
    let series = |(index, curve): (usize, &Vec<&Setting>)| Series {
        name: curve[0].describe(&contrast.varying),
        look: Look::nth(if by_policy { curve[0].policy } else { index }),
        points: (settings::thin(curve, MOST_POINTS).into_iter())
            .map(|setting| (setting.row().capacity() as f64, setting.total().into()))
            .collect(),
    };
    let series: Vec<Series> = curves.iter().enumerate().map(series).collect();
    let legend = Series::legend(&series);
    let [x_title, y_title] = firsts[0].titles();
    let axes = Axes { x_title, y_title, ..Axes::default() };
    View::chart(span(&firsts, among_all), Lines::new(&contrast.common, legend, axes, series, omega))
}

fn bars(settings: &[&Setting]) -> View {
    let contrast = Contrast::of(settings, &[]);
    let bar = |setting: &&Setting| {
        let total = setting.total();
        Bar {
            label: setting.describe(&contrast.varying),
            segments: vec![total.reads(), total.writes()],
        }
    };
    let bars = settings.iter().map(bar).collect();
    let chart =
        Bars::new(&contrast.common, Parts::all(reads_and_writes()), settings[0].titles()[1], bars);
    View::chart(span(settings, &contrast.varying), chart)
}

pub(super) fn reads_and_writes() -> Vec<(String, Look)> {
    vec![("reads: RT".into(), Look::nth(0)), ("writes: ω·WT".into(), Look::nth(1))]
}
