//! The trade that a cache on flash makes: fewer misses for more bytes written into it.

use aram_replay::ObjectCounts;

use super::costs::MOST_POINTS;
use crate::chart::lines::{Axes, Lines, Series};
use crate::chart::palette::Look;
use crate::report::{Section, View};
use crate::settings::{self, Aspect, Setting};
use crate::text;
use crate::transfers::Transfers;

const CAPTION: &str = "A cache that itself lives on flash must write each byte that it admits. Lower and \
                       further left is better. A line joins the sizes of one policy and admission rule.";

pub(super) fn section(settings: &[Setting], omega: f64) -> Section {
    let mut curves = settings::curves(settings);
    curves.retain(|curve| curve[0].holds_objects());
    curves.sort_by_key(|curve| (curve[0].side, curve[0].policy));
    let sources = curves.chunk_by(|x, y| x[0].side == y[0].side);
    let charts = Vec::from_iter(sources.flat_map(|curves| curves.chunks(Look::MOST)));
    let views = charts.into_iter().map(|curves| view(curves, omega));
    Section::new("admitted", "Misses against bytes admitted", CAPTION, views)
}

fn view(curves: &[Vec<&Setting>], omega: f64) -> View {
    // A logarithmic axis has no place for a cache that admits nothing.
    let point = |own: &ObjectCounts| {
        (own.bytes_admitted.max(1) as f64, Transfers::new(own.byte_miss_ratio, 0.0).into())
    };
    let series = |curve: &Vec<&Setting>| {
        let (first, thinned) = (curve[0], settings::thin(curve, MOST_POINTS));
        let only_at =
            first.depends_on_omega().then(|| format!(" (ω = {})", text::omega(first.row().omega)));
        Series {
            name: first.cell(Aspect::Policy) + &only_at.unwrap_or_default(),
            look: Look::nth(first.policy),
            points: thinned
                .iter()
                .filter_map(|own| own.row().objects.as_ref().map(point))
                .collect(),
        }
    };
    let series = Vec::from_iter(curves.iter().map(series));
    let legend = Series::legend(&series);
    let (x_title, y_title) = ("bytes admitted", "byte miss ratio");
    let axes = Axes { x_title, y_title, is_relative: true, ..Axes::default() };
    let aspects = [Aspect::Source, Aspect::Cache];
    let context = curves[0][0].describe(&aspects[..if curves[0].len() == 1 { 2 } else { 1 }]);
    View::chart(context.clone(), Lines::new(&context, legend, axes, series, omega))
}
