//! The parts of stacked costs. Of many, those that are largest at the ω on display get a colour.

use plotters::style::text_anchor::HPos;
use serde::Serialize;

use super::canvas::{self, Canvas, Drawn, Heading, LINE_HEIGHT, MARGIN, WIDTH};
use super::palette::{INK, Look};
use crate::text;
use crate::transfers::Transfers;

/// So many of many parts are shown, and grey stands for the rest.
pub(crate) const SHOWN: usize = Look::COUNT - 1;
const COLUMN: i32 = (WIDTH - 2 * MARGIN) / 2;

/// The cost of each part, or `None` if that is unknown at this ω.
type Stack = Option<Vec<f64>>;

#[derive(Serialize)]
pub(crate) struct Parts {
    legend: Vec<(String, Look)>,
    /// If only some are shown: how many there are, with those that the legend lacks. A stack then
    /// ends with the sum of those.
    count: Option<usize>,
    /// Where each entry then stands.
    places: Vec<(i32, i32)>,
    grey: Look,
}

impl Parts {
    pub(crate) fn all(legend: Vec<(String, Look)>) -> Self {
        Self { legend, count: None, places: Vec::new(), grey: Look::GREY }
    }

    /// Of `count` parts, those that may be shown have `names`.
    pub(crate) fn among(names: impl Iterator<Item = String>, count: usize) -> Self {
        let is_choice = count > Look::COUNT;
        let fit = |name: String| if is_choice { text::fit(&name, COLUMN - 24) } else { name };
        let legend = names.enumerate().map(|(i, name)| (fit(name), Look::nth(i % Look::COUNT)));
        let place = |i| (MARGIN + i / 4 * COLUMN, MARGIN + 10 + (1 + i % 4) * LINE_HEIGHT);
        let places = (0..=SHOWN as i32).map(place).collect();
        Self { count: is_choice.then_some(count), places, ..Self::all(legend.collect()) }
    }

    pub(super) fn heading(&self, context: &str) -> Heading {
        if self.count.is_none() {
            return Heading::new(context, self.legend.clone());
        }
        let mut heading = Heading::new(context, []);
        heading.bottom = self.places[SHOWN].1 + LINE_HEIGHT + 4;
        heading
    }

    /// The looks of the parts that are shown, and their costs in each of the `stacks`. It draws the
    /// legend, if that changes with ω.
    pub(super) fn at<'a>(
        &self,
        canvas: &Canvas,
        stacks: impl Iterator<Item = &'a Vec<Transfers>>,
        omega: f64,
    ) -> Drawn<(Vec<Look>, Vec<Stack>)> {
        let stacks = stacks.map(|parts| parts.iter().map(|part| part.cost(omega)).collect());
        let stacks: Vec<Stack> = stacks.collect();
        let Some(count) = self.count else {
            return Ok((self.legend.iter().map(|entry| entry.1).collect(), stacks));
        };
        let shown = largest(self.legend.len(), &stacks);
        let entry =
            |(place, &part): (usize, &usize)| (self.legend[part].0.clone(), self.legend[place].1);
        let others = (format!("{} others", text::count((count - SHOWN) as u64)), self.grey);
        let legend = Vec::from_iter(shown.iter().enumerate().map(entry).chain([others]));
        for ((name, look), &(x, y)) in legend.iter().zip(&self.places) {
            canvas::fill(canvas, (x, y - 6), (x + 12, y + 6), look.color)?;
            canvas::write(canvas, name, (x + 18, y), HPos::Left, INK)?;
        }
        let fold = |costs: Vec<f64>| {
            let rest =
                (0..costs.len()).filter(|part| !shown.contains(part)).map(|part| costs[part]);
            shown.iter().map(|&part| costs[part]).chain([rest.sum()]).collect()
        };
        let stacks = stacks.into_iter().map(|stack| stack.map(fold));
        Ok((legend.iter().map(|entry| entry.1).collect(), stacks.collect()))
    }
}

/// Those of the first `count` parts that have the largest shares of any stack. One that is among the
/// first anyway keeps its place, and so its colour, while ω changes.
fn largest(count: usize, stacks: &[Stack]) -> [usize; SHOWN] {
    let mut shares = vec![0.0f64; count];
    for costs in stacks.iter().flatten() {
        let total: f64 = costs.iter().sum();
        shares.iter_mut().zip(costs).for_each(|(share, cost)| *share = share.max(cost / total));
    }
    let mut ranked = Vec::from_iter(0..count);
    ranked.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    let mut newcomers = ranked[..SHOWN].iter().copied().filter(|&part| part >= SHOWN);
    std::array::from_fn(|place| match ranked[..SHOWN].contains(&place) {
        true => place,
        false => newcomers.next().expect("one for each that has left"),
    })
}
