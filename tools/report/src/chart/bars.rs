//! Horizontal stacked bars.

use plotters::style::text_anchor::HPos;
use serde_json::{Value, json};

use super::canvas::{self, Canvas, Drawn, FOOT, Heading, MARGIN, Plot, WIDTH};
use super::palette::INK;
use super::parts::Parts;
use super::scale::{Scale, extremes};
use super::{Chart, at_omega};
use crate::text;
use crate::transfers::Transfers;

const THICKNESS: i32 = 20;
/// If a label is wider, all stand above their bars instead of beside them.
const WIDEST_LABEL: i32 = 260;

pub(crate) struct Bar {
    pub(crate) label: String,
    /// One for each of the parts.
    pub(crate) segments: Vec<Transfers>,
}

pub(crate) struct Bars {
    heading: Heading,
    parts: Parts,
    plot: Plot,
    title: String,
    labels_above: bool,
    bars: Vec<Bar>,
}

impl Bars {
    pub(crate) fn new(context: &str, parts: Parts, title: &str, bars: Vec<Bar>) -> Self {
        let heading = parts.heading(context);
        let widest = bars.iter().map(|bar| text::width(&bar.label)).max().unwrap_or(0);
        let labels_above = widest > WIDEST_LABEL;
        let (left, pitch) = if labels_above { (8, 46) } else { (widest + 10, 30) };
        let (top, bottom) = (heading.bottom, heading.bottom + bars.len() as i32 * pitch + 10);
        let plot = Plot { left: MARGIN + left, top, right: WIDTH - 64, bottom };
        Self { heading, parts, plot, title: title.to_owned(), labels_above, bars }
    }

    /// The upper edge of a bar.
    fn top(&self, index: usize) -> i32 {
        let pitch = (self.plot.bottom - self.plot.top - 10) / self.bars.len() as i32;
        self.plot.top + (index as i32 + 1) * pitch - THICKNESS
    }
}

impl Chart for Bars {
    fn height(&self) -> i32 {
        self.plot.bottom + FOOT
    }

    fn description(&self) -> String {
        format!("Stacked bars: {}", self.heading.context)
    }

    fn frame(&self, canvas: &Canvas) -> Drawn {
        self.heading.draw(canvas, false)
    }

    fn marks(&self, canvas: &Canvas, omega: f64) -> Drawn {
        let (looks, costs) =
            self.parts.at(canvas, self.bars.iter().map(|bar| &bar.segments), omega)?;
        let totals: Vec<f64> = costs.iter().flatten().map(|costs| costs.iter().sum()).collect();
        let x = Scale::linear(extremes(&totals).1);
        self.plot.x_axis(canvas, &x, !self.labels_above, &|&value| text::compact(value))?;
        canvas::write_below(canvas, &at_omega(&self.title, omega), self.plot)?;
        for (index, (bar, costs)) in self.bars.iter().zip(costs).enumerate() {
            let (top, middle) = (self.top(index), self.top(index) + THICKNESS / 2);
            if self.labels_above {
                let label = text::fit(&bar.label, WIDTH - 3 * MARGIN);
                canvas::write(canvas, &label, (self.plot.left, top - 10), HPos::Left, INK)?;
            } else {
                canvas::write(canvas, &bar.label, (self.plot.left - 8, middle), HPos::Right, INK)?;
            }
            let Some(costs) = costs else { continue };
            let (mut sum, mut end) = (0.0, self.plot.left);
            for (cost, look) in costs.into_iter().zip(&looks) {
                sum += cost;
                let start = std::mem::replace(&mut end, self.plot.x(&x, sum));
                canvas::fill(canvas, (start, top), (end, top + THICKNESS), look.color)?;
            }
            canvas::write(canvas, &text::compact(sum), (end + 6, middle), HPos::Left, INK)?;
        }
        Ok(())
    }

    fn is_costed(&self) -> bool {
        self.title.contains("{ω}")
    }

    fn model(&self) -> Value {
        let bar = |(index, bar): (usize, &Bar)| {
            let label = text::fit(&bar.label, WIDTH - 3 * MARGIN);
            json!({ "label": label, "top": self.top(index), "segments": bar.segments })
        };
        json!({
            "kind": "bars",
            "plot": self.plot,
            "title": self.title,
            "thickness": THICKNESS,
            "labelsAbove": self.labels_above,
            "parts": self.parts,
            "bars": self.bars.iter().enumerate().map(bar).collect::<Vec<_>>(),
        })
    }
}
