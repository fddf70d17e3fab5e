//! Counts that can be costed at any ω for which they hold. `page/numbers.js` has the same rules.

use serde::Serialize;

/// RT, WT and, for a policy that depends on ω, the only ω at which they hold.
#[derive(Clone, Copy, Debug, Serialize)]
struct Sample(f64, f64, Option<f64>);

/// One setting's transfers. Empty if they are unknown.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Transfers(Vec<Sample>);

impl Transfers {
    pub(crate) fn new(reads: f64, writes: f64) -> Self {
        Self(vec![Sample(reads, writes, None)])
    }

    /// Adds an RT and a WT, which hold at every ω or `only_at` one.
    pub(crate) fn push(&mut self, [reads, writes]: [u64; 2], only_at: Option<f64>) {
        self.0.push(Sample(reads as f64, writes as f64, only_at));
    }

    /// RT and WT.
    pub(crate) fn at(&self, omega: f64) -> Option<(f64, f64)> {
        let sample = self.0.iter().find(|sample| sample.2.is_none_or(|only| only == omega))?;
        Some((sample.0, sample.1))
    }

    pub(crate) fn cost(&self, omega: f64) -> Option<f64> {
        self.at(omega).map(|(reads, writes)| reads + omega * writes)
    }

    /// No transfers, at the same ω.
    pub(crate) fn nothing(&self) -> Self {
        self.reads().writes()
    }

    /// The part of the cost that is RT.
    pub(crate) fn reads(&self) -> Self {
        Self(self.0.iter().map(|&Sample(reads, _, only)| Sample(reads, 0.0, only)).collect())
    }

    /// The part of the cost that is ω·WT.
    pub(crate) fn writes(&self) -> Self {
        Self(self.0.iter().map(|&Sample(_, writes, only)| Sample(0.0, writes, only)).collect())
    }
}

/// What a chart plots: the geometric mean of some costs, divided by that of others, if any.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Amount {
    pub(crate) of: Vec<Transfers>,
    pub(crate) over: Vec<Transfers>,
}

impl Amount {
    pub(crate) fn ratio(of: Transfers, over: Transfers) -> Self {
        Self { of: vec![of], over: vec![over] }
    }

    pub(crate) fn at(&self, omega: f64) -> Option<f64> {
        let mean = |terms: &[Transfers]| -> Option<f64> {
            terms
                .iter()
                .map(|term| Some(term.cost(omega)?.powf(1.0 / terms.len() as f64)))
                .product()
        };
        Some(mean(&self.of)? / mean(&self.over)?).filter(|value| value.is_finite())
    }
}

impl From<Transfers> for Amount {
    fn from(transfers: Transfers) -> Self {
        Self { of: vec![transfers], over: Vec::new() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_a_ratio_of_geometric_means() {
        let of = vec![Transfers::new(2.0, 1.0), Transfers::new(6.0, 5.0)];
        let amount = Amount { of, over: vec![Transfers::new(0.0, 1.0)] };
        // √(4 · 16) / 2
        assert_eq!(amount.at(2.0), Some(4.0));
        assert_eq!(amount.at(0.0), None);
    }
}
