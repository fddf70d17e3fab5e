//! Figures to check claims against, and the tally of one claim's checks.

use crate::published::parameter;
use crate::rows::{Cell, Statistic, Transfers};

const OMEGAS: [f64; 2] = [10.0, 100.0];
const FAILURES_SHOWN: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Measured<'a> {
    pub cell: &'a Cell,
    pub rt: f64,
    pub wt: f64,
}

impl Measured<'_> {
    pub(crate) fn has(&self, key: &str, value: &str) -> bool {
        parameter(&self.cell.setting, key) == Some(value)
    }

    pub(crate) fn shares(&self, key: &str, other: &Self) -> bool {
        parameter(&self.cell.setting, key) == parameter(&other.cell.setting, key)
    }

    fn cost(&self, omega: f64) -> f64 {
        Transfers { rt: self.rt, wt: self.wt }.cost(omega)
    }

    pub(crate) fn label(&self) -> String {
        let Cell { workload, setting, graph, cache_lines, .. } = self.cell;
        let detail = if graph.is_empty() { setting } else { graph };
        format!("{workload} {detail} at {cache_lines} lines")
    }
}

pub(crate) struct Evidence<'a> {
    pub cells: &'a [Cell],
    pub statistics: &'a [Statistic],
}

impl<'a> Evidence<'a> {
    /// The cells of `table` that both we and the paper measured.
    pub(crate) fn table(&self, table: &'a str) -> impl Iterator<Item = Measured<'a>> + use<'a> {
        let compared = self.cells.iter().filter(move |c| c.table == table && c.agrees.is_some());
        compared.filter_map(|cell| Some(Measured { cell, rt: cell.rt?, wt: cell.wt? }))
    }

    /// The other cells of the same table, graph and cache.
    pub(crate) fn rivals(&self, of: Measured<'a>) -> impl Iterator<Item = Measured<'a>> + use<'a> {
        self.table(&of.cell.table).filter(move |other| {
            (&other.cell.graph, other.cell.cache_lines) == (&of.cell.graph, of.cell.cache_lines)
                && !std::ptr::eq(other.cell, of.cell)
        })
    }

    pub(crate) fn statistic(
        &self,
        name: &str,
        matches: impl Fn(&Statistic) -> bool,
    ) -> Option<f64> {
        self.statistics
            .iter()
            .find(|row| row.statistic == name && matches(row))
            .map(|row| row.value)
    }
}

#[derive(Default)]
pub(crate) struct Checks {
    count: usize,
    failures: Vec<String>,
    remarks: Vec<String>,
}

impl Checks {
    pub(crate) fn check(&mut self, passes: bool, describe: impl FnOnce() -> String) {
        self.count += 1;
        self.failures.extend((!passes).then(describe));
    }

    /// A check whose figure is worth showing even if it passes.
    pub(crate) fn show(&mut self, passes: bool, figure: String) {
        self.remarks.extend(passes.then(|| figure.clone()));
        self.check(passes, || figure);
    }

    /// A tie passes, since the paper's figures are rounded.
    pub(crate) fn writes_less(&mut self, less: Measured, more: Measured) {
        self.check(less.wt <= more.wt, || {
            format!("{} writes {:.2}, {} {:.2}", less.label(), less.wt, more.label(), more.wt)
        });
    }

    /// Checks, at both ω, that `cheap` costs no more than `dear`.
    pub(crate) fn cheaper(&mut self, cheap: Measured, dear: Measured) {
        self.cheaper_within(0.0, cheap, dear);
    }

    /// The same, but it may cost more by this `share`.
    pub(crate) fn cheaper_within(&mut self, share: f64, cheap: Measured, dear: Measured) {
        OMEGAS.into_iter().for_each(|omega| self.cheaper_at(omega, share, cheap, dear));
    }

    pub(crate) fn cheaper_at(&mut self, omega: f64, share: f64, cheap: Measured, dear: Measured) {
        let (low, high) = (cheap.cost(omega), dear.cost(omega));
        self.check(low <= (1.0 + share) * high, || {
            let [cheap, dear] = [cheap, dear].map(|cell| cell.label());
            format!("at ω = {omega}, {cheap} costs {low:.1} and {dear} {high:.1}")
        });
    }

    pub(crate) fn verdict(self) -> (Option<bool>, String) {
        if self.count == 0 {
            return (None, "its tables were not run at full size".to_owned());
        }
        let passed = self.count - self.failures.len();
        let mut parts = vec![format!("{passed} of {} checks pass", self.count)];
        parts.extend(self.remarks);
        parts
            .extend(self.failures.iter().take(FAILURES_SHOWN).map(|what| format!("fails: {what}")));
        (Some(self.failures.is_empty()), parts.join("; "))
    }
}
