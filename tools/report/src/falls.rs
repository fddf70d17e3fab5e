//! The cache sizes at which a curve's cost falls most, and what fits there.

use std::collections::HashMap;

use aram_replay::{By, Measurement, Outcome, Row};

use crate::{settings, short_part, text};

const MOST_FALLS: usize = 3;
/// Of the cost before it.
const LEAST_FALL: f64 = 0.1;

/// A sentence for each of the steepest steps of a curve [by](Outcome::by) something, at its first ω.
pub fn steepest_falls(outcome: &Outcome) -> Vec<String> {
    let (Some(by), Some(first)) = (outcome.by(), outcome.measurements.first()) else {
        return vec![];
    };
    let settings = settings::gather(std::slice::from_ref(outcome), &[]);
    let (curves, omega, mut sentences) = (settings::curves(&settings), first.total.omega, vec![]);
    for curve in &curves {
        let points =
            Vec::from_iter(curve.iter().flat_map(|own| own.samples().next()).map(|own| own.0));
        let fall = |step: &[&Measurement]| 1.0 - step[1].total.cost / step[0].total.cost;
        let mut steps = Vec::from_iter(points.windows(2).filter(|step| fall(step) >= LEAST_FALL));
        steps.sort_by(|x, y| fall(y).total_cmp(&fall(x)));
        steps.truncate(MOST_FALLS);
        steps.sort_by_key(|step| step[0].total.cache_lines);
        for step in steps {
            let [from, to] = [0, 1].map(|end| text::count(step[end].total.cache_lines));
            let Row { cache_lines, line_bytes, .. } = step[1].total;
            sentences.push(format!(
                "From {from} to {to} lines ({}), Q at ω = {} falls by {:.0}%: {}.",
                bytes(cache_lines as f64 * line_bytes as f64),
                text::omega(omega),
                100.0 * fall(step),
                cause(by, [step[0], step[1], points[points.len() - 1]]),
            ));
        }
    }
    sentences
}

fn bytes(count: f64) -> String {
    let units = [("GiB", 30), ("MiB", 20), ("KiB", 10)].map(|(unit, bits)| (unit, 2f64.powi(bits)));
    let (unit, size) = units.into_iter().find(|unit| count >= unit.1).unwrap_or(("bytes", 1.0));
    format!("{:.*} {unit}", usize::from(count < 10.0 * size), count / size)
}

/// The part that saves most. It *fits* if nine tenths are gone of what any larger cache could spare it.
fn cause(by: By, points: [&Measurement; 3]) -> String {
    let cost = |row: Row| Some((row.part()?.1.to_owned(), row.cost));
    let [before, after, last] =
        points.map(|own| HashMap::<_, _>::from_iter(own.parts(by).filter_map(cost)));
    let at = |costs: &HashMap<String, f64>, name: &str| costs.get(name).copied().unwrap_or(0.0);
    let saving = |name: &str| at(&before, name) - at(&after, name);
    let name = before.keys().max_by(|x, y| saving(x).total_cmp(&saving(y)).then(y.cmp(x)));
    let (name, largest) = (name.map_or("", String::as_str), &points[2].total);
    let least = if largest.misses <= largest.cache_lines { at(&last, name) } else { 0.0 };
    let (part, share) =
        (text::name(&short_part(by, name)), 100.0 * saving(name) / at(&before, name));
    match (saving(name) >= 0.9 * (at(&before, name) - least), by) {
        (true, By::Array) => format!("array {part} then fits"),
        (true, _) => format!("the data of {} {part} then fit", by.name()),
        _ => format!("{} {part} saves most, {share:.0}% of its cost", by.name()),
    }
}
