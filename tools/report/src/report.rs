//! What a report holds, apart from how it is written out.

use serde::Serialize;

use crate::chart::{self, Chart};
use crate::text;
use crate::transfers::Transfers;

/// The most charts or tables of one kind.
const MOST_VIEWS: usize = 32;

/// Charts and tables of some results, to be written as a page or as SVG files.
pub struct Report {
    pub(crate) title: String,
    pub(crate) introduction: Vec<String>,
    /// The ω that were asked for: at least one.
    pub(crate) omegas: Vec<f64>,
    /// Whether there were too many to take them all.
    pub(crate) lacks_omegas: bool,
    /// The policies whose counts hold at these ω alone.
    pub(crate) bound_to_omega: Vec<String>,
    /// The M that some views can be shown at, ascending.
    pub(crate) sizes: Vec<u64>,
    pub(crate) sections: Vec<Section>,
}

/// Views of one kind, of which a page shows one at a time unless they are few.
pub(crate) struct Section {
    /// Starts its files' names.
    pub(crate) id: &'static str,
    pub(crate) title: &'static str,
    pub(crate) caption: String,
    pub(crate) views: Vec<View>,
    /// How many views there would be without a limit.
    pub(crate) wanted: usize,
    /// Whether a page shows it only after a click.
    pub(crate) is_folded: bool,
}

pub(crate) struct View {
    /// For choosing among the section's views.
    pub(crate) label: String,
    pub(crate) chart: Option<Box<dyn Chart>>,
    /// A page shows one: the last that is not for a larger M than the one chosen.
    pub(crate) tables: Vec<(u64, Table)>,
    /// Likewise, what the page's script draws by itself.
    pub(crate) panels: Vec<(u64, serde_json::Value)>,
}

/// Rows of names, each followed by RT, WT and Q for each side and, for two sides, the change.
#[derive(Serialize)]
pub(crate) struct Table {
    pub(crate) caption: String,
    pub(crate) headings: Vec<&'static str>,
    pub(crate) sides: Vec<&'static str>,
    pub(crate) rows: Vec<(Vec<Cell>, Vec<Transfers>)>,
    /// If the rows are parts, to be listed dearest first: the name of the one that stays last.
    pub(crate) rest: Option<String>,
}

/// A text, and the whole of it if it has been shortened.
#[derive(Serialize)]
pub(crate) struct Cell(String, Option<String>);

impl Cell {
    pub(crate) fn name(name: &str) -> Self {
        let [short, whole] = [text::name(&crate::short_name(name)), text::long_name(name)];
        let is_shortened = short != whole;
        Self(short, is_shortened.then_some(whole))
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self(text, None)
    }
}

impl Section {
    pub(crate) fn new(
        id: &'static str,
        title: &'static str,
        caption: impl Into<String>,
        views: impl ExactSizeIterator<Item = View>,
    ) -> Self {
        let wanted = views.len();
        let views = views.take(MOST_VIEWS).collect();
        Self { id, title, caption: caption.into(), views, wanted, is_folded: false }
    }
}

impl View {
    pub(crate) fn chart(label: String, chart: impl Chart + 'static) -> Self {
        Self { label, chart: Some(Box::new(chart)), tables: Vec::new(), panels: Vec::new() }
    }

    pub(crate) fn table(label: String, table: Table) -> Self {
        Self { label, chart: None, tables: vec![(0, table)], panels: Vec::new() }
    }
}

impl Report {
    /// With one more sentence at the top of its page.
    #[must_use]
    pub fn with_remark(mut self, sentence: &str) -> Self {
        self.introduction.push(sentence.to_owned());
        self
    }

    /// Each chart's file name and SVG. A chart that changes with ω comes once for each ω of the
    /// sweep. No name holds any text of the user's.
    pub fn svgs(&self) -> impl Iterator<Item = (String, String)> {
        let charts = self.sections.iter().flat_map(|section| {
            section.views.iter().enumerate().filter_map(move |(index, view)| {
                let stem = match section.views.len() {
                    1 => section.id.to_owned(),
                    _ => format!("{}-{}", section.id, index + 1),
                };
                Some((stem, view.chart.as_deref()?))
            })
        });
        charts.flat_map(|(stem, chart)| {
            let omegas = if chart.is_costed() { &self.omegas[..] } else { &self.omegas[..1] };
            omegas.iter().map(move |&omega| {
                let name = match chart.is_costed() {
                    true => format!("{stem}-omega-{}.svg", text::omega(omega)),
                    false => format!("{stem}.svg"),
                };
                (name, chart::svg(chart, omega))
            })
        })
    }

    /// Whether there were too many ω, or charts of some kind, so that [`svgs`](Self::svgs) gives only
    /// the first. The page says so itself.
    pub fn is_abridged(&self) -> bool {
        let has_charts = |section: &&Section| section.views.iter().any(|view| view.chart.is_some());
        let is_cut = |section: &Section| section.wanted > section.views.len();
        self.lacks_omegas || self.sections.iter().filter(has_charts).any(is_cut)
    }
}
