use serde::Serialize;

/// Everything that a run of the experiments found.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Table by table, in the paper's order, each followed by its stand-ins.
    pub cells: Vec<Cell>,
    /// The figures that are not transfers.
    pub statistics: Vec<Statistic>,
    /// All ten claims, checked or not.
    pub claims: Vec<Claim>,
}

impl Report {
    /// How many cells [agree](Cell::agrees) with the paper, and how many could be compared.
    pub fn agreement(&self) -> (usize, usize) {
        let compared = || self.cells.iter().filter_map(|cell| cell.agrees);
        (compared().filter(|&agrees| agrees).count(), compared().count())
    }
}

/// One setting's read and write transfers, in its table's unit.
///
/// Our figures are missing if the graph is; the paper's, for a stand-in or a quick run.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cell {
    /// One of [`tables`](crate::tables).
    pub table: String,
    /// The workload's name.
    pub workload: String,
    /// Its parameters, separated by spaces.
    pub setting: String,
    /// The graph's name, or nothing.
    pub graph: String,
    /// The cache policy.
    pub policy: String,
    /// The number of 64-byte lines in the cache.
    pub cache_lines: u64,
    /// Our read transfers.
    pub rt: Option<f64>,
    /// Our write transfers.
    pub wt: Option<f64>,
    /// Our `comparisons=…` per entry or `phases=…` per query, where the paper has its own.
    pub other: String,
    /// The paper's read transfers.
    pub paper_rt: Option<f64>,
    /// The paper's write transfers.
    pub paper_wt: Option<f64>,
    /// `rt / paper_rt`.
    pub rt_ratio: Option<f64>,
    /// `wt / paper_wt`.
    pub wt_ratio: Option<f64>,
    /// Our cost at ω = 10.
    pub q10: Option<f64>,
    /// Our cost at ω = 100.
    pub q100: Option<f64>,
    /// The paper's cost at ω = 10.
    pub paper_q10: Option<f64>,
    /// The paper's cost at ω = 100.
    pub paper_q100: Option<f64>,
    /// Whether RT and WT are each within 20% of the paper's, or within 0.02.
    pub agrees: Option<bool>,
    /// Which file is missing, or which graph this one stands in for.
    pub note: String,
    /// The [set-up](crate::Setup::name), or nothing.
    pub setup: String,
    /// The parameters that the set-up adds to `setting`, separated by spaces.
    pub choices: String,
    /// With other independent random queries, RT would be from this to `rt_high` 95 times in 100.
    pub rt_low: Option<f64>,
    /// See `rt_low`.
    pub rt_high: Option<f64>,
    /// The same for WT.
    pub wt_low: Option<f64>,
    /// See `wt_low`.
    pub wt_high: Option<f64>,
    /// Whether the paper's RT and WT both lie in those intervals, give or take its last digit.
    pub paper_in_interval: Option<bool>,
    /// Which other cells of the paper its figures contradict, or nothing.
    pub contradicts: String,
}

/// Read and write transfers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Transfers {
    pub rt: f64,
    pub wt: f64,
}

impl Transfers {
    pub(crate) fn cost(self, omega: f64) -> f64 {
        self.rt + omega * self.wt
    }
}

impl std::iter::Sum for Transfers {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, own| Self { rt: sum.rt + own.rt, wt: sum.wt + own.wt })
    }
}

impl Cell {
    /// It must have its figures.
    pub(crate) fn with_interval(self, [low, high]: [Transfers; 2]) -> Self {
        // That table gives RT to one decimal.
        let rounding = if self.table == "dijkstra-share" { 0.05 } else { 0.005 };
        let is_inside = |(rt, wt): (f64, f64)| {
            (low.rt - rounding..=high.rt + rounding).contains(&rt)
                && (low.wt - 0.005..=high.wt + 0.005).contains(&wt)
        };
        Self {
            rt_low: Some(low.rt),
            rt_high: Some(high.rt),
            wt_low: Some(low.wt),
            wt_high: Some(high.wt),
            paper_in_interval: self.paper_rt.zip(self.paper_wt).map(is_inside),
            ..self
        }
    }

    pub(crate) fn with_figures(self, ours: Option<Transfers>, paper: Option<Transfers>) -> Self {
        let both = ours.zip(paper);
        Self {
            rt: ours.map(|ours| ours.rt),
            wt: ours.map(|ours| ours.wt),
            paper_rt: paper.map(|paper| paper.rt),
            paper_wt: paper.map(|paper| paper.wt),
            rt_ratio: both.map(|(ours, paper)| ours.rt / paper.rt),
            wt_ratio: both.map(|(ours, paper)| ours.wt / paper.wt),
            q10: ours.map(|ours| ours.cost(10.0)),
            q100: ours.map(|ours| ours.cost(100.0)),
            paper_q10: paper.map(|paper| paper.cost(10.0)),
            paper_q100: paper.map(|paper| paper.cost(100.0)),
            agrees: both.map(|(a, b)| is_close(a.rt, b.rt) && is_close(a.wt, b.wt)),
            ..self
        }
    }
}

pub(crate) fn is_close(figure: f64, paper: f64) -> bool {
    (figure - paper).abs() <= (0.2 * paper).max(0.02)
}

/// A figure other than transfers.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statistic {
    /// `comparisons` per entry, `phases` per query, a tree's `average_depth`, the `frontiers` per
    /// search with their `max_frontier` and `average_frontier`, or untraced `milliseconds`.
    pub statistic: String,
    /// The workload's name.
    pub workload: String,
    /// Its parameters, separated by spaces.
    pub setting: String,
    /// The graph's name, or nothing.
    pub graph: String,
    /// The cache that the workload is tuned for, if it is cache-aware.
    pub cache_lines: Option<u64>,
    /// Our figure.
    pub value: f64,
    /// The paper's.
    pub paper_value: Option<f64>,
    /// `value / paper_value`.
    pub ratio: Option<f64>,
}

/// One of the paper's conclusions, tested on our figures and on its own.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// From 1 to 10.
    pub number: u32,
    /// What is claimed.
    pub claim: &'static str,
    /// Whether every check passed on our figures; `None` if its tables were not run at full size.
    pub holds: Option<bool>,
    /// How many checks passed, and the figures of those that failed.
    pub evidence: String,
    /// Whether every check passes on the paper's own figures, for all eight graphs.
    pub holds_in_paper: bool,
    /// As `evidence`, for those.
    pub paper_evidence: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_agrees_within_a_fifth_or_two_hundredths() {
        let paper = Some(Transfers { rt: 10.0, wt: 0.01 });
        let cell = |rt, wt| Cell::default().with_figures(Some(Transfers { rt, wt }), paper);
        assert_eq!(cell(11.9, 0.029).agrees, Some(true));
        assert_eq!(cell(7.9, 0.01).agrees, Some(false));
        assert_eq!(cell(10.0, 0.031).agrees, Some(false));
        assert_eq!((cell(5.0, 2.0).q10, cell(5.0, 2.0).rt_ratio), (Some(25.0), Some(0.5)));
    }

    #[test]
    fn the_papers_figure_is_inside_if_both_counts_round_into_the_interval() {
        let bounds = [Transfers { rt: 9.0, wt: 0.0 }, Transfers { rt: 11.0, wt: 0.007 }];
        let is_inside = |rt, wt| {
            let cell = Cell::default().with_figures(None, Some(Transfers { rt, wt }));
            cell.with_interval(bounds).paper_in_interval
        };
        let verdicts = [is_inside(10.0, 0.01), is_inside(10.0, 0.02), is_inside(8.99, 0.0)];
        assert_eq!(verdicts, [Some(true), Some(false), Some(false)]);
    }
}
