//! From the paper's rows to runs, and from finished runs back to rows.

use std::collections::HashMap;
use std::time::Instant;

use aram_algorithms::workloads::Workload;
use aram_replay::Result;

use crate::evidence::Evidence;
use crate::experiments::Experiments;
use crate::graphs::{self, FILES, Found, GraphFile};
use crate::job::{Job, phase_of, queries};
use crate::published::{self, PublishedCell, PublishedStatistic, parameter, tables};
use crate::rows::{Cell, Report, Statistic, Transfers};
use crate::runs::{Finished, Runs};
use crate::setup::Setup;
use crate::{claims, noise, quick};

/// The stand-ins would add a third to the time of the whole, and say nothing new, in the others.
/// A set-up is there to be compared with the paper, so it has none.
const TABLES_WITH_STAND_INS: [&str; 3] = ["bfs", "dijkstra", "dijkstra-policy"];
/// Bidirectional searches of social graphs get so many times the samples: they are cheap, and a rare
/// query has most of the cost.
const SKEWED_FACTOR: u64 = 25;

impl Experiments {
    /// Runs each distinct workload once, and tells `progress` how many of how many are done.
    pub fn run(&self, progress: impl Fn(usize, usize) + Sync) -> Result<Report> {
        let plan = Plan::new(self)?;
        let total = plan.runs.len();
        progress(0, total);
        let finished = plan.runs.execute(self.threads, &|done| progress(done, total))?;
        let (cells, statistics) = (plan.cells(&finished), plan.statistics(&finished)?);
        let claims = claims::check(&Evidence { cells: &cells, statistics: &statistics });
        Ok(Report { cells, statistics, claims })
    }
}

pub(crate) struct Plan<'a> {
    experiments: &'a Experiments,
    files: HashMap<&'static str, Option<Found>>,
    pub runs: Runs,
    cells: Vec<PlannedCell>,
    statistics: Vec<(Statistic, Measure)>,
}

struct PlannedCell {
    cell: Cell,
    paper: Option<Transfers>,
    /// The name of the count that goes with the cell.
    other: Option<String>,
    /// `None` if the graph is missing.
    run: Option<usize>,
    /// The run whose queries give the cell's interval.
    samples: Option<usize>,
}

enum Measure {
    Result { run: usize },
    UntracedTime(Workload),
}

impl<'a> Plan<'a> {
    pub(crate) fn new(experiments: &'a Experiments) -> Result<Self> {
        experiments.graphs.as_deref().map(graphs::list).transpose()?;
        let (files, runs, cells, statistics) = Default::default();
        let mut plan = Self { experiments, files, runs, cells, statistics };
        let (cells, statistics) = (published::cells(), published::statistics());
        for &(table, _) in tables().iter().filter(|(table, _)| experiments.includes(table)) {
            let mut stand_ins = vec![None];
            for file in FILES.iter().filter(|file| file.stands_in_for.is_some()) {
                if !experiments.quick
                    && experiments.setup.is_none()
                    && TABLES_WITH_STAND_INS.contains(&table)
                    && plan.find(file)?.is_some()
                {
                    stand_ins.push(Some(file));
                }
            }
            for stand_in in stand_ins {
                let applies = |graph: &str| stand_in.is_none_or(|s| s.stands_in_for == Some(graph));
                for row in cells.iter().filter(|row| row.table == table && applies(&row.graph)) {
                    plan.add_cell(row, stand_in, &cells)?;
                }
                for row in
                    statistics.iter().filter(|row| row.table() == table && applies(&row.graph))
                {
                    plan.add_statistic(row, stand_in)?;
                }
            }
        }
        Ok(plan)
    }

    fn find(&mut self, file: &GraphFile) -> Result<Option<Found>> {
        if let (false, Some(folder)) =
            (self.files.contains_key(file.name), &self.experiments.graphs)
        {
            self.files.insert(file.name, file.find(folder)?);
        }
        Ok(self.files.get(file.name).cloned().flatten())
    }

    /// The setting that is really run, and its job unless the graph is missing.
    fn job(&mut self, workload: &str, setting: &str, graph: &str) -> Result<(String, Option<Job>)> {
        let Experiments { quick, seed, .. } = *self.experiments;
        let setting = if quick { quick::setting(workload, setting, graph) } else { setting.into() };
        let file = match graphs::file_of(graph).map(|file| self.find(file)).transpose()? {
            Some(None) => return Ok((setting, None)),
            file => file.flatten(),
        };
        let job = Job::new(workload, &setting, graph, file.as_ref(), seed);
        Ok((setting, Some(job)))
    }

    fn add_cell(
        &mut self,
        row: &PublishedCell,
        stand_in: Option<&GraphFile>,
        all: &[PublishedCell],
    ) -> Result<()> {
        let PublishedCell { table, workload, policy, .. } = row.clone();
        let graph = stand_in.map_or(row.graph.as_str(), |file| file.name).to_owned();
        let is_compared = !self.experiments.quick && stand_in.is_none();
        let cache_lines = match self.experiments.quick {
            true => quick::cache_lines(&workload, &graph, row.cache_lines),
            false => row.cache_lines,
        };
        let (setting, job) = self.job(&workload, &row.setting, &graph)?;
        let choices = self.choices(&table, &workload, &row.setting, is_compared.then_some(&graph));
        let is_sampled = self.experiments.samples > 0 && !graph.is_empty() && stand_in.is_none();
        // Dijkstra's own sources are independent, and its costs vary little between them.
        let is_own_sample = is_sampled && table != "bfs";
        let job = job.map(|job| job.for_table(&table).with(&choices));
        let job = job.map(|job| job.with(if is_own_sample { "by-query=true" } else { "" }));
        let job = job.map(|job| job.tuned(cache_lines)).transpose()?;
        let run = job.as_ref().map(|job| self.runs.add(job)).transpose()?;
        let note = match (graphs::file_of(&graph), run, stand_in) {
            (Some(file), None, _) => format!("missing {}", file.usual_file),
            (_, _, Some(_)) => format!("stand-in for {}", row.graph),
            _ => String::new(),
        };
        let cell = Cell {
            setup: self.experiments.setup.map_or("", Setup::name).to_owned(),
            contradicts: row.contradicts(all).filter(|_| is_compared).unwrap_or_default(),
            table,
            workload,
            setting,
            graph,
            policy,
            cache_lines,
            note,
            choices,
            ..Cell::default()
        };
        let samples = match run {
            Some(_) if is_sampled && !is_own_sample => Some(self.add_samples(&cell)?),
            run => run.filter(|_| is_own_sample),
        };
        if let (Some(run), Some(job)) = (run, job) {
            self.runs.replay(
                run,
                &cell.policy,
                cache_lines,
                is_own_sample || phase_of(&cell.table).is_some(),
            );
            if let Some((name, value)) = row.other() {
                let statistic = Statistic {
                    statistic: name.to_owned(),
                    workload: cell.workload.clone(),
                    setting: cell.setting.clone(),
                    graph: cell.graph.clone(),
                    cache_lines: job.is_tuned.then_some(cache_lines),
                    paper_value: is_compared.then_some(value),
                    ..Statistic::default()
                };
                if !self.statistics.iter().any(|(known, _)| *known == statistic) {
                    self.statistics.push((statistic, Measure::Result { run }));
                }
            }
        }
        let (paper, other) = (is_compared.then(|| row.transfers()), row.other());
        self.cells.push(PlannedCell {
            cell,
            paper,
            other: other.map(|(name, _)| name.into()),
            run,
            samples,
        });
        Ok(())
    }

    /// What the set-up adds to a row. `graph` is given if it is the paper's own, at full size.
    fn choices(
        &self,
        table: &str,
        workload: &str,
        setting: &str,
        graph: Option<&String>,
    ) -> String {
        let Some(setup) = self.experiments.setup else { return String::new() };
        let has_targets = table == "bfs" && parameter(setting, "whole").is_none();
        let explored = graph.filter(|_| has_targets).and_then(|graph| setup.explored(graph));
        let explored = explored.map(|vertices| format!(" explored={vertices}"));
        setup.choices(table, workload) + &explored.unwrap_or_default()
    }

    /// A run like that of a breadth-first `cell`, but with many independent queries.
    fn add_samples(&mut self, cell: &Cell) -> Result<usize> {
        let Cell { workload, graph, .. } = cell;
        let factor =
            if graphs::is_social(graph) && workload.contains("bidir") { SKEWED_FACTOR } else { 1 };
        let count = u64::from(self.experiments.samples) * factor;
        let is_kept = |pair: &&str| {
            !["queries=", "targets=", "explored="].iter().any(|key| pair.starts_with(key))
        };
        let kept = cell.setting.split(' ').chain(cell.choices.split_whitespace()).filter(is_kept);
        let own = format!("queries={count} targets=independent by-query=true");
        let setting = kept.fold(own, |setting, pair| setting + " " + pair);
        let file = graphs::file_of(graph).map(|file| self.find(file)).transpose()?.flatten();
        let job = Job::new(workload, &setting, graph, file.as_ref(), self.experiments.seed);
        let run = self.runs.add(&job)?;
        self.runs.replay(run, &cell.policy, cell.cache_lines, true);
        Ok(run)
    }

    fn add_statistic(
        &mut self,
        row: &PublishedStatistic,
        stand_in: Option<&GraphFile>,
    ) -> Result<()> {
        let PublishedStatistic { statistic, workload, value, .. } = row.clone();
        let graph = stand_in.map_or(row.graph.as_str(), |file| file.name).to_owned();
        let (setting, Some(job)) = self.job(&workload, &row.setting, &graph)? else {
            return Ok(());
        };
        let is_compared = !self.experiments.quick && stand_in.is_none();
        let choices =
            self.choices(row.table(), &workload, &row.setting, is_compared.then_some(&graph));
        let job = job.for_table(row.table()).with(&choices);
        let measure = match statistic.as_str() {
            "milliseconds" => Measure::UntracedTime(job.workload()?),
            _ => Measure::Result { run: self.runs.add(&job)? },
        };
        let paper_value = is_compared.then_some(value);
        let row =
            Statistic { statistic, workload, setting, graph, paper_value, ..Statistic::default() };
        self.statistics.push((row, measure));
        Ok(())
    }

    pub(crate) fn cells(&self, finished: &[Finished]) -> Vec<Cell> {
        let fill = |PlannedCell { cell, paper, other, run, samples }: &PlannedCell| {
            let run = run.map(|run| &finished[run]);
            let other = run.zip(other.as_ref()).and_then(|(run, name)| {
                Some(format!("{name}={:.2}", run.statistic(name, &cell.setting)?))
            });
            let ours = run.and_then(|run| run.transfers(cell));
            let samples = samples.and_then(|run| finished[run].by_query(cell));
            let interval = samples.map(|samples| noise::interval(&samples, queries(&cell.setting)));
            let cell = Cell { other: other.unwrap_or_default(), ..cell.clone() };
            interval.into_iter().fold(cell.with_figures(ours, *paper), Cell::with_interval)
        };
        self.cells.iter().map(fill).collect()
    }

    /// Takes the untraced times now, one after another, when no other run disturbs them.
    pub(crate) fn statistics(&self, finished: &[Finished]) -> Result<Vec<Statistic>> {
        let mut rows = Vec::new();
        for (row, measure) in &self.statistics {
            let value = match measure {
                Measure::Result { run } => finished[*run].statistic(&row.statistic, &row.setting),
                Measure::UntracedTime(workload) => {
                    let start = Instant::now();
                    workload.run_untraced()?;
                    Some(1000.0 * start.elapsed().as_secs_f64())
                }
            };
            rows.extend(value.map(|value| Statistic {
                value,
                ratio: row.paper_value.map(|paper| value / paper),
                ..row.clone()
            }));
        }
        Ok(rows)
    }
}
