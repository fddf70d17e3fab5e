//! Axes with round ends. `page/charts.js` fits its value axes by the same rules.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::text;

#[derive(Clone, Debug)]
pub(crate) struct Scale {
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) is_log: bool,
    pub(crate) ticks: Vec<f64>,
}

impl Scale {
    /// From 0 to a round number that is at least `most`.
    pub(crate) fn linear(most: f64) -> Self {
        let most = if most > 1e-100 { most } else { 1.0 };
        let unit = power((most / 6.0).log10().floor() as i32);
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * unit);
        let step = steps.into_iter().find(|step| most / step <= 6.0).unwrap_or(10.0 * unit);
        let count = (most / step).ceil();
        let ticks = (0..=count as u32).map(|index| f64::from(index) * step).collect();
        Self { low: 0.0, high: count * step, is_log: false, ticks }
    }

    /// Around `least` and `most`, which are above 0.
    pub(crate) fn log(least: f64, most: f64) -> Self {
        let (first, last) = (least.log10().floor() as i32, most.log10().ceil() as i32);
        let factors: &[f64] = if last - first <= 4 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = (last - first) / 10 + 1;
        let decades = (first - stride..=last + stride).step_by(stride as usize);
        let mut ticks: Vec<f64> =
            decades.flat_map(|decade| factors.iter().map(move |f| f * power(decade))).collect();
        let start = ticks.iter().rposition(|&tick| tick <= least).unwrap_or(0);
        let end = ticks.iter().position(|&tick| tick >= most).unwrap_or(0).max(start + 1);
        ticks = ticks[start..=end].to_vec();
        Self { low: ticks[0], high: ticks[ticks.len() - 1], is_log: true, ticks }
    }

    /// Logarithmic if that is wanted and possible.
    pub(crate) fn around(values: &[f64], wants_log: bool) -> Self {
        let (least, most) = extremes(values);
        match wants_log && least > 1e-100 && least <= most {
            true => Self::log(least, most),
            false => Self::linear(most),
        }
    }

    /// Close around `values`, so that a few percent can be seen.
    pub(crate) fn close(values: &[f64]) -> Self {
        let (least, most) = extremes(values);
        if least > most || most > 10.0 * least {
            return Self::around(values, true);
        }
        let step = Self::linear((most - least).max(0.04 * most)).ticks[1];
        let first = (least / step).floor();
        let count = ((most / step).ceil() - first).max(1.0) as u32;
        let ticks = Vec::from_iter((0..=count).map(|index| (first + f64::from(index)) * step));
        Self { low: ticks[0], high: ticks[ticks.len() - 1], is_log: false, ticks }
    }

    /// For cache sizes.
    pub(crate) fn of_sizes(sizes: &[f64]) -> Self {
        let (least, most) = extremes(sizes);
        if most > 3.0 * least {
            return Self::log(least, most);
        }
        let step = Self::linear((most - least).max(6.0).max(most / 1e6)).ticks[1];
        let range = (least / step).floor() as u64..=(most / step).floor() as u64 + 1;
        let ticks: Vec<f64> = range.map(|index| index as f64 * step).collect();
        Self { low: ticks[0], high: ticks[ticks.len() - 1], is_log: false, ticks }
    }

    /// The label of a cache size on it.
    pub(crate) fn size_label(&self, lines: f64) -> String {
        let is_coarse =
            self.ticks.get(1).is_some_and(|second| second - self.low >= self.high / 100.0);
        if self.is_log || is_coarse && self.high >= 1e7 {
            text::compact(lines)
        } else {
            text::count(lines as u64)
        }
    }

    /// From 0 to 1, without ticks.
    pub(crate) fn unit() -> Self {
        Self { low: 0.0, high: 1.0, is_log: false, ticks: Vec::new() }
    }

    /// How far along the axis `value` is, from 0 to 1.
    pub(crate) fn share(&self, value: f64) -> f64 {
        match self.is_log {
            true => (value / self.low).ln() / (self.high / self.low).ln(),
            false => (value - self.low) / (self.high - self.low),
        }
    }
}

pub(crate) fn extremes(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::INFINITY, 0.0), |(least, most), &v| (least.min(v), most.max(v)))
}

/// Parsing gives the nearest float, as `powi` need not.
pub(crate) fn power(exponent: i32) -> f64 {
    format!("1e{exponent}").parse().expect("a number")
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format(value: &f64) -> String {
        text::compact(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axes_end_on_round_numbers() {
        assert_eq!(Scale::linear(87.0).ticks, [0.0, 20.0, 40.0, 60.0, 80.0, 100.0]);
        assert_eq!(Scale::log(30.0, 400.0).ticks, [20.0, 50.0, 100.0, 200.0, 500.0]);
        assert_eq!(Scale::log(10.0, 10.0).ticks, [10.0, 20.0]);
        assert!(Scale::log(1.0, 1e119).ticks.len() <= 12);
        assert_eq!(
            Scale::close(&[0.93, 1.0])
                .ticks
                .iter()
                .map(|&tick| text::compact(tick))
                .collect::<Vec<_>>(),
            ["0.92", "0.94", "0.96", "0.98", "1"]
        );
        assert!(!Scale::around(&[0.0, 500.0], true).is_log);
    }
}
