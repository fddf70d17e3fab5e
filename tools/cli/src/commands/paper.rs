use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aram_driver::Result;
use aram_paper::{Cell, Experiments, Report, Setup, tables};
use aram_report::PaperCell;
use aram_traces::{FileUse, OutputFile};
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::outputs::Outputs;
use crate::pictures::PictureFlags;
use crate::progress;
use crate::render::FormatFlag;
use crate::render::paper::{cell_tables, claim_list, statistic_table, whole};

const EXAMPLES: &str = "\
Examples:
  aram paper --quick
  aram paper --table sort-doubles
  aram paper --table dijkstra --graphs snap --show claims --format json
  aram paper --setup text --table bfs --samples 40
  aram paper --setup inferred --graphs snap --save figures";

/// Run the experiments of "Algorithmic Building Blocks for Asymmetric Memories", and compare
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Paper {
    /// Only these tables. Default: all
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = table_names())]
    table: Vec<String>,
    /// How to make the choices that the paper leaves open. Default: as each workload does
    #[arg(long, value_enum)]
    setup: Option<SetupName>,
    /// Give each cell with random queries a 95% interval: for BFS from N more queries, such as 40
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(10..=10_000))]
    samples: Option<u32>,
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

#[derive(clap::ValueEnum, Clone, Copy)]
enum SetupName {
    /// As the paper's words say
    Text,
    /// Fitted to the paper's figures
    Inferred,
}

fn table_names() -> PossibleValuesParser {
    tables().iter().map(|&(name, help)| PossibleValue::new(name).help(help)).into()
}

impl Paper {
    pub(super) fn run(self) -> Result<()> {
        let experiments = Experiments::new().tables(&self.table)?.quick(self.quick).seed(self.seed);
        let experiments = self.graphs.iter().fold(experiments, Experiments::graphs);
        let experiments = self.threads.iter().fold(experiments, |all, n| all.threads(n.get()));
        let setup = self.setup.map(|name| match name {
            SetupName::Text => Setup::Text,
            SetupName::Inferred => Setup::Inferred,
        });
        let experiments = setup.into_iter().fold(experiments, Experiments::setup);
        let experiments = self.samples.into_iter().fold(experiments, Experiments::samples);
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
        pictures.write(&mut outputs, |_| figures(cells, setup))?;
        for (rows, file) in files.into_iter().flatten() {
            outputs
                .write(file, |output| writeln!(output, "{:#}", serde_json::json!(report)[rows]))?;
        }
        match self.show {
            Some(Rows::Cells) => {
                self.format.print_rows(outputs, cells, || cell_tables(&report, setup))
            }
            Some(Rows::Statistics) => {
                self.format.print_rows(outputs, statistics, || statistic_table(statistics))
            }
            Some(Rows::Claims) => self.format.print_rows(outputs, claims, || claim_list(claims)),
            None => self.format.print_rows(outputs, cells, || whole(&report, setup)),
        }
    }
}

fn figures(cells: &[Cell], setup: Option<Setup>) -> aram_report::Report {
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
    let report = aram_report::Report::paper(&cells.iter().map(plain).collect::<Vec<_>>());
    setup.map(Setup::label).into_iter().fold(report, aram_report::Report::with_remark)
}

fn open_files(folder: &Path, outputs: &mut Outputs) -> Result<Vec<(&'static str, OutputFile)>> {
    outputs.open_folder(folder)?;
    let open = |rows| Ok((rows, outputs.open(&folder.join(format!("{rows}.json")), "--save")?));
    ["cells", "statistics", "claims"].into_iter().map(open).collect()
}
