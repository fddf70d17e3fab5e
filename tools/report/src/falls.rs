//! The cache sizes over which a curve's cost falls most, and what fits there.

use std::borrow::Cow;

use aram_replay::{By, Measurement, Outcome, Row};
use indexmap::IndexMap;

use crate::{settings, short_part, text};

const MOST_FALLS: usize = 3;
/// Of the cost, from one size to the next.
const LEAST_FALL: f64 = 0.1;
/// Of a fall, for a part to be named.
const LEAST_PART: f64 = 0.1;
/// A part *fits* once it has saved this much of what any larger cache could save it.
const FITTING: f64 = 0.9;

/// One size.
struct Point<'a> {
    total: &'a Row,
    parts: IndexMap<Cow<'a, str>, f64>,
}

impl<'a> Point<'a> {
    fn new(measurement: &'a Measurement, by: By) -> Self {
        let total = &measurement.total;
        let cost = |(name, [reads, writes]): (_, [u64; 2])| {
            (name, reads as f64 + total.omega * writes as f64)
        };
        Self { total, parts: measurement.transfers(by).map(cost).collect() }
    }

    fn cost(&self, part: &str) -> f64 {
        self.parts.get(part).copied().unwrap_or(0.0)
    }

    fn fall_to(&self, later: &Self) -> f64 {
        1.0 - later.total.cost / self.total.cost
    }

    /// What each part saves, the most first.
    fn savings_to(&self, later: &Self) -> Vec<(&str, f64)> {
        let savings = self.parts.iter().map(|(part, cost)| (&**part, cost - later.cost(part)));
        let mut savings = Vec::from_iter(savings);
        savings.sort_by(|x, y| y.1.total_cmp(&x.1));
        savings
    }
}

/// A sentence for each of the steepest stretches of a curve [by](Outcome::by) something, at its first ω.
pub fn steepest_falls(outcome: &Outcome) -> Vec<String> {
    let Some(by) = outcome.by() else { return Vec::new() };
    let (settings, mut sentences) = (settings::gather(std::slice::from_ref(outcome), &[]), vec![]);
    for curve in settings::along_slider(&settings) {
        let measurements = curve.iter().flat_map(|setting| setting.samples().next());
        let points = Vec::from_iter(measurements.map(|sample| Point::new(sample.0, by)));
        // Neighbouring steps at which the same part saves most are one stretch.
        let mut stretches = Vec::<(&Point, &Point, &str)>::new();
        let steps = points.iter().zip(&points[1..]);
        for (from, to) in steps.filter(|(from, to)| from.fall_to(to) >= LEAST_FALL) {
            let saver = from.savings_to(to)[0].0;
            match stretches.last_mut() {
                Some(last) if std::ptr::eq(last.1, from) && last.2 == saver => last.1 = to,
                _ => stretches.push((from, to, saver)),
            }
        }
        stretches.sort_by(|x, y| y.0.fall_to(y.1).total_cmp(&x.0.fall_to(x.1)));
        stretches.truncate(MOST_FALLS);
        stretches.sort_by_key(|stretch| stretch.0.total.cache_lines);
        sentences.extend(stretches.into_iter().map(|(from, to, _)| {
            format!(
                "From {} to {} lines ({}), Q at ω = {} falls by {:.0}%: {}.",
                text::count(from.total.cache_lines),
                text::count(to.total.cache_lines),
                bytes(to.total.cache_lines as f64 * to.total.line_bytes as f64),
                text::omega(to.total.omega),
                100.0 * from.fall_to(to),
                cause(by, [from, to, &points[points.len() - 1]]),
            )
        }));
    }
    sentences
}

fn bytes(count: f64) -> String {
    let units = [("GiB", 30), ("MiB", 20), ("KiB", 10)].map(|(unit, bits)| (unit, 2f64.powi(bits)));
    let (unit, size) = units.into_iter().find(|unit| count >= unit.1).unwrap_or(("bytes", 1.0));
    format!("{:.*} {unit}", usize::from(count < 10.0 * size), count / size)
}

fn cause(by: By, [from, to, last]: [&Point; 3]) -> String {
    let holds_all = last.total.misses <= last.total.cache_lines;
    let fits = |&&(part, saving): &&(&str, f64)| {
        let least = if holds_all { last.cost(part) } else { 0.0 };
        saving >= LEAST_PART * (from.total.cost - to.total.cost)
            && saving >= FITTING * (from.cost(part) - least)
    };
    let (savings, kind) = (from.savings_to(to), by.name());
    let name = |part: &(&str, f64)| text::name(&short_part(by, part.0));
    let fitting = Vec::from_iter(savings.iter().filter(fits).map(name));
    let fit = match (&fitting[..], by) {
        ([], _) => None,
        ([only], By::Array) => Some(format!("array {only} then fits")),
        (several, By::Array) => Some(format!("arrays {} then fit", several.join(" and "))),
        (all, _) => Some(format!("the data of {kind} {} then fit", all.join(" and "))),
    };
    let saver = (!fits(&&savings[0])).then(|| format!("{kind} {} saves most", name(&savings[0])));
    Vec::from_iter(saver.into_iter().chain(fit)).join(", and ")
}
