//! Costs against cache size, against time, or against a few named settings.

use plotters::style::text_anchor::HPos;
use serde::Serialize;
use serde_json::{Value, json};

use super::canvas::{self, Canvas, Drawn, FOOT, Heading, Plot, WIDTH};
use super::palette::{GRID, INK, Look, MUTED, tint};
use super::scale::{Scale, extremes};
use super::{Chart, at_omega};
use crate::text;
use crate::transfers::Amount;

const PLOT_HEIGHT: i32 = 320;
/// Longer series are drawn without their points.
const MOST_POINTS: usize = 40;

#[derive(Serialize)]
pub(crate) struct Series {
    pub(crate) name: String,
    pub(crate) look: Look,
    /// Each with a size, a number of accesses, or the position of a category.
    pub(crate) points: Vec<(f64, Amount)>,
}

impl Series {
    /// An entry for each.
    pub(crate) fn legend(all: &[Self]) -> Vec<(String, Look)> {
        all.iter().map(|series| (series.name.clone(), series.look)).collect()
    }
}

#[derive(Default)]
pub(crate) struct Axes<'a> {
    pub(crate) x_title: &'a str,
    /// Evenly spaced names. Without them or a `time`, the axis is of cache sizes.
    pub(crate) categories: Vec<String>,
    /// The trace's stretches: where each ends, and its phase.
    pub(crate) time: Vec<(f64, Option<String>)>,
    pub(crate) y_title: &'a str,
    /// Whether the values are multiples of something, and so lie close to 1.
    pub(crate) is_relative: bool,
}

pub(crate) struct Lines {
    heading: Heading,
    plot: Plot,
    x: Scale,
    x_title: String,
    categories: Vec<String>,
    time: Vec<(f64, Option<String>)>,
    y_title: String,
    is_relative: bool,
    /// Decided once, so that the axis keeps its kind while the slider moves.
    wants_log: bool,
    series: Vec<Series>,
}

impl Lines {
    pub(crate) fn new(
        context: &str,
        legend: Vec<(String, Look)>,
        axes: Axes,
        series: Vec<Series>,
        omega: f64,
    ) -> Self {
        let heading = Heading::new(context, legend);
        let has_phases = axes.time.iter().any(|stretch| stretch.1.is_some());
        let top = heading.bottom + if has_phases { 16 } else { 0 };
        let x = if let Some(&(high, _)) = axes.time.last() {
            let mut scale = Scale { high, ..Scale::linear(high) };
            scale.ticks.retain(|&tick| tick <= high);
            scale
        } else if axes.categories.is_empty() {
            let sizes: Vec<f64> = series.iter().flat_map(|s| &s.points).map(|p| p.0).collect();
            Scale::of_sizes(&sizes)
        } else {
            let ticks: Vec<f64> = (0..axes.categories.len()).map(|index| index as f64).collect();
            Scale { low: -0.4, high: ticks.len() as f64 - 0.6, is_log: false, ticks }
        };
        let (least, most) = extremes(&values(&series, omega));
        Self {
            heading,
            plot: Plot { left: 84, top, right: WIDTH - 30, bottom: top + PLOT_HEIGHT },
            x,
            x_title: axes.x_title.to_owned(),
            wants_log: most > 10.0 * least && axes.time.is_empty(),
            categories: axes.categories,
            time: axes.time,
            is_relative: axes.is_relative,
            y_title: axes.y_title.to_owned(),
            series,
        }
    }

    /// Shades them in turns, and names those that have room.
    fn phases(&self, canvas: &Canvas) -> Drawn {
        let (Plot { mut left, top, bottom, .. }, mut is_dark) = (self.plot, false);
        for (end, phase) in &self.time {
            let right = self.plot.x(&self.x, *end);
            if let Some(phase) = phase {
                is_dark = !is_dark;
                let shade = tint(GRID, if is_dark { 0.75 } else { 0.3 });
                canvas::fill(canvas, (left, top - 20), (right, bottom), shade)?;
                canvas::rule(canvas, &[(left, top - 20), (left, top)], MUTED, 1)?;
                let (name, middle) = (text::fit(phase, right - left - 2), (left + right) / 2);
                if name == *phase || name.chars().count() > 4 {
                    canvas::write(canvas, &name, (middle, top - 10), HPos::Center, INK)?;
                }
            }
            left = right;
        }
        Ok(())
    }
}

fn values(series: &[Series], omega: f64) -> Vec<f64> {
    series.iter().flat_map(|series| &series.points).filter_map(|p| p.1.at(omega)).collect()
}

impl Chart for Lines {
    fn height(&self) -> i32 {
        self.plot.bottom + FOOT
    }

    fn description(&self) -> String {
        let what = if self.y_title.contains("miss ratio") { "Miss ratio" } else { "Cost" };
        format!("{what} against {}: {}", self.x_title, self.heading.context)
    }

    fn frame(&self, canvas: &Canvas) -> Drawn {
        self.heading.draw(canvas, true)?;
        self.phases(canvas)?;
        let label = |&x: &f64| match self.categories.get(x as usize) {
            Some(name) => name.clone(),
            None if self.time.is_empty() => self.x.size_label(x),
            None => text::compact(x),
        };
        self.plot.x_axis(canvas, &self.x, self.time.is_empty(), &label)?;
        canvas::write_below(canvas, &self.x_title, self.plot)
    }

    fn marks(&self, canvas: &Canvas, omega: f64) -> Drawn {
        let values = values(&self.series, omega);
        let y = if self.is_relative {
            Scale::close(&values)
        } else {
            Scale::around(&values, self.wants_log)
        };
        self.plot.y_axis(canvas, &y)?;
        canvas::write_upright(canvas, &at_omega(&self.y_title, omega), self.plot)?;
        for series in &self.series {
            let place = |(x, amount): &(f64, Amount)| {
                Some((self.plot.x(&self.x, *x), self.plot.y(&y, amount.at(omega)?)))
            };
            let points: Vec<_> = series.points.iter().filter_map(place).collect();
            canvas::line(canvas, &points, series.look)?;
            if points.len() <= MOST_POINTS {
                points.iter().try_for_each(|&at| canvas::point(canvas, at, series.look))?;
            }
        }
        Ok(())
    }

    fn is_costed(&self) -> bool {
        true
    }

    fn model(&self) -> Value {
        let series = |Series { name, look, points }: &Series| {
            let points: Vec<_> = points.iter().map(|p| (self.plot.x(&self.x, p.0), &p.1)).collect();
            json!({ "name": name, "look": look, "dotted": points.len() <= MOST_POINTS, "points": points })
        };
        json!({
            "kind": "lines",
            "plot": self.plot,
            "title": self.y_title,
            "wantsLog": self.wants_log,
            "isRelative": self.is_relative,
            "series": self.series.iter().map(series).collect::<Vec<_>>(),
        })
    }
}
