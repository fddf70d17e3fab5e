//! A row for each policy, with a dot for each trace and a stroke at their geometric mean.

use plotters::style::text_anchor::HPos;
use serde::Serialize;
use serde_json::{Value, json};

use super::canvas::{self, Canvas, Drawn, FOOT, Heading, MARGIN, Plot, WIDTH};
use super::palette::{INK, Look, MUTED};
use super::scale::{Scale, extremes};
use super::{Chart, at_omega};
use crate::text;
use crate::transfers::Amount;

const PITCH: i32 = 26;
const WIDEST_LABEL: i32 = 260;

#[derive(Serialize)]
pub(crate) struct DotRow {
    pub(crate) name: String,
    pub(crate) look: Look,
    /// Each with the name of its trace.
    pub(crate) dots: Vec<(String, Amount)>,
}

pub(crate) struct Dots {
    heading: Heading,
    plot: Plot,
    title: String,
    /// Whether the values are multiples of something, so that 1 is marked.
    is_relative: bool,
    rows: Vec<DotRow>,
}

impl Dots {
    pub(crate) fn new(context: &str, title: &str, is_relative: bool, rows: Vec<DotRow>) -> Self {
        let widest = rows.iter().map(|row| text::width(&row.name).min(WIDEST_LABEL)).max();
        let (heading, left) = (Heading::new(context, []), MARGIN + 14 + widest.unwrap_or(0));
        let (top, right) = (heading.bottom + 8, WIDTH - if has_means(&rows) { 180 } else { 70 });
        let plot = Plot { left, top, right, bottom: top + PITCH * rows.len() as i32 };
        Self { heading, plot, title: title.to_owned(), is_relative, rows }
    }

    fn middle(&self, row: usize) -> i32 {
        self.plot.top + row as i32 * PITCH + PITCH / 2
    }
}

fn has_means(rows: &[DotRow]) -> bool {
    rows.iter().any(|row| row.dots.len() > 1)
}

/// One policy that fails badly would squeeze all others together.
fn without_outliers(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    if let (Some(&least), Some(&high)) = (values.first(), values.get(values.len() * 5 / 6)) {
        values.retain(|&value| value <= high + (high - least).max(0.1 * high));
    }
    values
}

impl Chart for Dots {
    fn height(&self) -> i32 {
        self.plot.bottom + FOOT
    }

    fn description(&self) -> String {
        format!("Policies compared: {}", self.heading.context)
    }

    fn frame(&self, canvas: &Canvas) -> Drawn {
        self.heading.draw(canvas, false)?;
        if has_means(&self.rows) {
            let at = (self.plot.right + 14, self.plot.top - 8);
            canvas::write(canvas, "mean (best to worst)", at, HPos::Left, MUTED)?;
        }
        self.rows.iter().enumerate().try_for_each(|(index, row)| {
            let at = (self.plot.left - 12, self.middle(index));
            canvas::write(canvas, &text::fit(&row.name, WIDEST_LABEL), at, HPos::Right, INK)
        })
    }

    fn marks(&self, canvas: &Canvas, omega: f64) -> Drawn {
        let known =
            |row: &DotRow| Vec::from_iter(row.dots.iter().filter_map(|dot| dot.1.at(omega)));
        let (plot, values) = (self.plot, Vec::from_iter(self.rows.iter().map(known)));
        let one = self.is_relative.then_some(1.0);
        let x =
            Scale::close(&Vec::from_iter(without_outliers(values.concat()).into_iter().chain(one)));
        let place = |value: f64| plot.x(&x, value.min(x.high));
        plot.x_axis(canvas, &x, true, &|&value| text::compact(value))?;
        canvas::write_below(canvas, &at_omega(&self.title, omega), plot)?;
        if let Some(one) = one.map(place) {
            canvas::rule(canvas, &[(one, plot.top), (one, plot.bottom)], MUTED, 1)?;
        }
        for (index, (row, values)) in self.rows.iter().zip(values).enumerate() {
            if values.is_empty() {
                continue;
            }
            let (y, (least, most)) = (self.middle(index), extremes(&values));
            let mean =
                (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp();
            let start = if values.len() > 1 { least } else { one.unwrap_or(x.low) };
            canvas::rule(canvas, &[start, most].map(|end| (place(end), y)), row.look.color, 2)?;
            for &own in values.iter().filter(|&&own| own <= x.high) {
                canvas::point(canvas, (place(own), y), row.look)?;
            }
            if most > x.high {
                canvas::write(canvas, "»", (plot.right + 1, y - 1), HPos::Left, row.look.color)?;
            }
            let mut figures = format!("{mean:.3}");
            if values.len() > 1 {
                canvas::rule(canvas, &[y - 9, y + 9].map(|y| (place(mean), y)), INK, 2)?;
                figures += &format!(" ({least:.2} to {most:.2})");
            }
            canvas::write(canvas, &figures, (plot.right + 14, y), HPos::Left, INK)?;
        }
        Ok(())
    }

    fn is_costed(&self) -> bool {
        true
    }

    fn model(&self) -> Value {
        json!({
            "kind": "dots",
            "plot": self.plot,
            "title": self.title,
            "isRelative": self.is_relative,
            "rows": self.rows,
            "middles": Vec::from_iter((0..self.rows.len()).map(|row| self.middle(row))),
        })
    }
}
