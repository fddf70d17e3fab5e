use std::fmt::Write as _;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aram_driver::Result;
use aram_paper::{Cell, Claim, Experiments, Report, Statistic, tables};
use aram_report::PaperCell;
use aram_traces::{FileUse, OutputFile};
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::outputs::Outputs;
use crate::pictures::PictureFlags;
use crate::progress;
use crate::render::{FormatFlag, Table, decimal};

const EXAMPLES: &str = "\
Examples:
  aram paper --quick
  aram paper --table sort-doubles
  aram paper --table dijkstra --graphs snap --show claims --format json
  aram paper --graphs snap --save figures";

/// Run the experiments of "Algorithmic Building Blocks for Asymmetric Memories", and compare
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Paper {
    /// Only these tables. Default: all
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = table_names())]
    table: Vec<String>,
    /// Use small inputs, and do not compare them with the paper
    #[arg(long)]
    quick: bool,
    /// The folder of SNAP's graph files, under their usual names
    #[arg(long, value_name = "DIR")]
    graphs: Option<PathBuf>,
    /// The seed of every workload
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Workloads to run at once. Default: all cores
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
    /// Print only these rows. Default: all in a table, the cells in CSV and JSON
    #[arg(long, value_enum)]
    show: Option<Rows>,
    /// Also write cells.json, statistics.json and claims.json into this folder
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    pictures: PictureFlags,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Rows {
    Cells,
    Statistics,
    Claims,
}

fn table_names() -> PossibleValuesParser {
    tables().iter().map(|&(name, help)| PossibleValue::new(name).help(help)).into()
}

impl Paper {
    pub(super) fn run(self) -> Result<()> {
        let experiments = Experiments::new().tables(&self.table)?.quick(self.quick).seed(self.seed);
        let experiments = self.graphs.iter().fold(experiments, Experiments::graphs);
        let experiments = self.threads.iter().fold(experiments, |all, n| all.threads(n.get()));
        let graphs = self.graphs.iter().flat_map(std::fs::read_dir).flatten().flatten();
        let mut outputs = Outputs::unprinted(
            graphs.map(|entry| FileUse::input(entry.path(), "a graph")).collect(),
        );
        outputs.claim(Path::new("-"), "")?;
        let files =
            self.save.as_deref().map(|folder| open_files(folder, &mut outputs)).transpose()?;
        let pictures = self.pictures.open(&mut outputs)?;
        let _limit = aram_traces::memory::Limit::new(None);

        let (done, total) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let status = || match (done.load(Relaxed), total.load(Relaxed)) {
            (_, 0) => (None, "reading the graphs".to_owned()),
            (done, total) => (Some(done as f64 / total as f64), format!("{done} of {total} runs")),
        };
        let report = progress::showing(status, || {
            experiments.run(|finished, all| {
                done.store(finished, Relaxed);
                total.store(all, Relaxed);
            })
        })?;

        let Report { cells, statistics, claims, .. } = &report;
        pictures.write(&mut outputs, |_| figures(cells))?;
        for (rows, file) in files.into_iter().flatten() {
            outputs
                .write(file, |output| writeln!(output, "{:#}", serde_json::json!(report)[rows]))?;
        }
        match self.show {
            Some(Rows::Cells) => self.format.print_rows(outputs, cells, || cell_tables(&report)),
            Some(Rows::Statistics) => {
                self.format.print_rows(outputs, statistics, || statistic_table(statistics))
            }
            Some(Rows::Claims) => self.format.print_rows(outputs, claims, || claim_list(claims)),
            None => self.format.print_rows(outputs, cells, || whole(&report)),
        }
    }
}

fn figures(cells: &[Cell]) -> aram_report::Report {
    let plain = |cell: &Cell| PaperCell {
        table: cell.table.clone(),
        workload: cell.workload.clone(),
        setting: cell.setting.clone(),
        graph: cell.graph.clone(),
        policy: cell.policy.clone(),
        cache_lines: cell.cache_lines,
        ours: cell.rt.zip(cell.wt),
        paper: cell.paper_rt.zip(cell.paper_wt),
    };
    aram_report::Report::paper(&cells.iter().map(plain).collect::<Vec<_>>())
}

fn open_files(folder: &Path, outputs: &mut Outputs) -> Result<Vec<(&'static str, OutputFile)>> {
    outputs.open_folder(folder)?;
    let open = |rows| Ok((rows, outputs.open(&folder.join(format!("{rows}.json")), "--save")?));
    ["cells", "statistics", "claims"].into_iter().map(open).collect()
}

fn whole(report: &Report) -> String {
    let mut parts = vec![cell_tables(report)];
    if !report.statistics.is_empty() {
        parts.push(statistic_table(&report.statistics));
    }
    let checked: Vec<_> = report.claims.iter().filter(|c| c.holds.is_some()).cloned().collect();
    if !checked.is_empty() {
        parts.push(claim_list(&checked));
    }
    parts.join("\n")
}

fn cell_tables(report: &Report) -> String {
    let section = |cells: &[Cell]| {
        let name = &cells[0].table;
        let about =
            tables().iter().find(|(table, _)| table == name).map_or("", |&(_, about)| about);
        format!("{name}: {about}\n\n{}", cell_table(cells))
    };
    let mut parts: Vec<_> = report.cells.chunk_by(|a, b| a.table == b.table).map(section).collect();
    if let (agreeing, compared @ 1..) = report.agreement() {
        parts.push(format!(
            "{agreeing} of {compared} cells have RT and WT within 20% of the paper's, or within 0.02.\n"
        ));
    }
    parts.join("\n")
}

type Column<T> = (&'static str, fn(&T) -> String);

/// Leaves out the columns that are empty in every row.
fn table_of<T>(rows: &[T], columns: &[Column<T>]) -> Table {
    let is_used = |(_, text): &&Column<T>| rows.iter().any(|row| !text(row).is_empty());
    let columns: Vec<_> = columns.iter().filter(is_used).collect();
    let mut table = Table::new(columns.iter().map(|(title, _)| *title));
    rows.iter().for_each(|row| table.push(columns.iter().map(|(_, text)| text(row))));
    table
}

fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map(|value| format!("{value:.decimals$}")).unwrap_or_default()
}

fn cell_table(cells: &[Cell]) -> Table {
    let columns: &[Column<Cell>] = &[
        ("workload", |cell| cell.workload.clone()),
        ("setting", |cell| cell.setting.clone()),
        ("graph", |cell| cell.graph.clone()),
        ("policy", |cell| cell.policy.clone()),
        ("M", |cell| cell.cache_lines.to_string()),
        ("RT", |cell| fixed(cell.rt, 2)),
        ("paper", |cell| fixed(cell.paper_rt, 2)),
        ("ratio", |cell| fixed(cell.rt_ratio, 2)),
        ("WT", |cell| fixed(cell.wt, 2)),
        ("paper", |cell| fixed(cell.paper_wt, 2)),
        ("ratio", |cell| fixed(cell.wt_ratio, 2)),
        ("Q ω=10", |cell| fixed(cell.q10, 1)),
        ("Q ω=100", |cell| fixed(cell.q100, 1)),
        (
            "note",
            |cell| if cell.agrees == Some(false) { "differs".into() } else { cell.note.clone() },
        ),
    ];
    table_of(cells, columns)
}

fn statistic_table(statistics: &[Statistic]) -> String {
    let columns: &[Column<Statistic>] = &[
        ("statistic", |row| row.statistic.clone()),
        ("workload", |row| row.workload.clone()),
        ("setting", |row| row.setting.clone()),
        ("graph", |row| row.graph.clone()),
        ("M", |row| row.cache_lines.map(|lines| lines.to_string()).unwrap_or_default()),
        ("value", |row| decimal((row.value * 100.0).round() / 100.0)),
        ("paper", |row| row.paper_value.map(decimal).unwrap_or_default()),
        ("ratio", |row| fixed(row.ratio, 2)),
    ];
    match statistics {
        [] => "These tables have no other statistics.\n".to_owned(),
        _ => format!("Other statistics\n\n{}", table_of(statistics, columns)),
    }
}

fn claim_list(claims: &[Claim]) -> String {
    let mut text = "Claims\n\n".to_owned();
    for Claim { number, claim, holds, evidence, .. } in claims {
        let verdict =
            holds.map_or("not checked", |holds| if holds { "holds" } else { "DOES NOT HOLD" });
        let _ = writeln!(
            text,
            "{number:>2}. {claim}\n    {verdict}: {}",
            evidence.replace("; fails", "\n    fails")
        );
    }
    text
}
