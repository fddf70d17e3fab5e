//! Costs stacked over cache size.

use serde_json::{Value, json};

use super::canvas::{self, Canvas, Drawn, FOOT, Heading, Plot, WIDTH};
use super::parts::Parts;
use super::scale::{Scale, extremes};
use super::{Chart, SIZE_TITLE, at_omega};
use crate::transfers::Transfers;

const PLOT_HEIGHT: i32 = 300;

pub(crate) struct Areas {
    heading: Heading,
    parts: Parts,
    plot: Plot,
    x: Scale,
    title: String,
    /// Whether each stack is stretched to 100.
    in_percent: bool,
    sizes: Vec<f64>,
    /// For each size, one for each of the parts.
    stacks: Vec<Vec<Transfers>>,
}

impl Areas {
    /// There are two `points` or more, each a size with its stack.
    pub(crate) fn new(
        context: &str,
        parts: Parts,
        (title, in_percent): (&str, bool),
        points: Vec<(f64, Vec<Transfers>)>,
    ) -> Self {
        let (heading, (sizes, stacks)): (_, (Vec<_>, _)) =
            (parts.heading(context), points.into_iter().unzip());
        let top = heading.bottom;
        let plot = Plot { left: 84, top, right: WIDTH - 30, bottom: top + PLOT_HEIGHT };
        let (x, title) = (Scale::of_sizes(&sizes), title.to_owned());
        Self { heading, parts, plot, x, title, in_percent, sizes, stacks }
    }

    fn columns(&self) -> Vec<i32> {
        self.sizes.iter().map(|&size| self.plot.x(&self.x, size)).collect()
    }
}

impl Chart for Areas {
    fn height(&self) -> i32 {
        self.plot.bottom + FOOT
    }

    fn description(&self) -> String {
        format!("Stacked costs against cache size: {}", self.heading.context)
    }

    fn frame(&self, canvas: &Canvas) -> Drawn {
        self.heading.draw(canvas, false)?;
        self.plot.x_axis(canvas, &self.x, true, &|&size| self.x.size_label(size))?;
        canvas::write_below(canvas, SIZE_TITLE, self.plot)
    }

    fn marks(&self, canvas: &Canvas, omega: f64) -> Drawn {
        let (looks, stacks) = self.parts.at(canvas, self.stacks.iter(), omega)?;
        let stacks = Vec::from_iter(stacks.into_iter().flatten());
        let totals = Vec::from_iter(stacks.iter().map(|costs| costs.iter().sum::<f64>()));
        let y = Scale::linear(if self.in_percent { 100.0 } else { extremes(&totals).1 });
        self.plot.y_axis(canvas, &y)?;
        canvas::write_upright(canvas, &at_omega(&self.title, omega), self.plot)?;
        let edge = |parts: usize| {
            let height = |(costs, &total): (&Vec<f64>, &f64)| {
                let sum: f64 = costs[..parts].iter().sum();
                self.plot
                    .y(&y, if self.in_percent && total > 0.0 { 100.0 * sum / total } else { sum })
            };
            Vec::from_iter(self.columns().into_iter().zip(stacks.iter().zip(&totals).map(height)))
        };
        looks.iter().enumerate().try_for_each(|(part, look)| {
            let corners = edge(part + 1).into_iter().chain(edge(part).into_iter().rev());
            canvas::area(canvas, corners.collect(), look.color)
        })
    }

    fn is_costed(&self) -> bool {
        true
    }

    fn model(&self) -> Value {
        json!({
            "kind": "areas",
            "plot": self.plot,
            "title": self.title,
            "inPercent": self.in_percent,
            "parts": self.parts,
            "sizes": self.sizes,
            "columns": self.columns(),
            "stacks": self.stacks,
        })
    }
}
