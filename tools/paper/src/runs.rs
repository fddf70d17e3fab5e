//! The distinct runs behind the cells, and a pool that makes them within a memory budget.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use aram_algorithms::workloads::Workload;
use aram_replay::{By, Monitor, PolicySpec, Result, Size, Sweep};
use aram_traces::Summary;

use crate::job::{Job, items, phase_of, queries};
use crate::rows::{Cell, Transfers};

/// Runs start together only while their estimates fit this.
const BUDGET_BYTES: u64 = 1_700_000_000;

/// One execution of a workload, replayed under every setting that any cell asks of it.
pub(crate) struct Run {
    spec: String,
    workload: Workload,
    bytes: u64,
    queries: u64,
    by_phase: bool,
    policies: BTreeSet<String>,
    caches: BTreeSet<u64>,
}

impl Run {
    fn execute(&self, monitor: &Monitor) -> Result<Finished> {
        let mut trace = self.workload.live()?;
        let queries = self.queries;
        if self.caches.is_empty() {
            return Ok(Finished { summary: Summary::of(&mut trace)?, rows: Vec::new(), queries });
        }
        let policies = self.policies.iter().map(|policy| policy.parse::<PolicySpec>());
        let sweep = Sweep::new()
            .policies(policies.collect::<Result<Vec<_>, _>>()?)
            .caches(self.caches.iter().copied().map(Size::Lines))
            .omegas([0.0])
            .threads(1)
            .monitor(monitor.clone());
        let sweep = if self.by_phase { sweep.by(By::Phase) } else { sweep };
        let outcome = sweep.run(&mut trace)?;
        Ok(Finished { rows: outcome.rows(), summary: outcome.summary, queries })
    }
}

pub(crate) struct Finished {
    summary: Summary,
    rows: Vec<aram_replay::Row>,
    queries: u64,
}

impl Finished {
    /// A result, in the paper's unit.
    pub(crate) fn statistic(&self, name: &str, setting: &str) -> Option<f64> {
        let per = match name {
            "comparisons" => items(setting),
            "phases" => queries(setting),
            _ => 1,
        };
        Some(self.summary.result(name)?.as_f64()? / per as f64)
    }

    /// A cell's transfers, in its table's unit.
    pub(crate) fn transfers(&self, cell: &Cell) -> Option<Transfers> {
        let is_counted =
            |(phase, _): &(&str, _)| phase_of(&cell.table).is_none_or(|own| own == *phase);
        Some(self.by_phase(cell)?.into_iter().filter(is_counted).map(|(_, own)| own).sum())
    }

    /// What each query adds to a cell, if the run made each a phase.
    pub(crate) fn by_query(&self, cell: &Cell) -> Option<Vec<Transfers>> {
        let mut queries = BTreeMap::<&str, Vec<Transfers>>::new();
        for (phase, own) in self.by_phase(cell)? {
            queries.entry(phase.split('/').next()?).or_default().push(own);
        }
        let mut totals = Vec::from_iter(queries.into_values().map(|parts| parts.into_iter().sum()));
        // A query whose source is its target has no access, and so no row.
        totals.resize(totals.len().max(self.queries as usize), Transfers::default());
        Some(totals)
    }

    fn by_phase(&self, cell: &Cell) -> Option<Vec<(&str, Transfers)>> {
        let per = match cell.table.as_str() {
            _ if cell.graph.is_empty() => items(&cell.setting) as f64,
            "bfs" => self.statistic("vertices", "")?,
            _ => self.statistic("vertices", "")? * queries(&cell.setting) as f64,
        };
        let own = (self.rows.iter())
            .filter(|row| (&row.policy, row.cache_lines) == (&cell.policy, cell.cache_lines));
        let in_unit = own.map(|row| {
            let [rt, wt] =
                [row.read_transfers, row.write_transfers].map(|count| count as f64 / per);
            (row.phase.as_deref().unwrap_or_default(), Transfers { rt, wt })
        });
        Some(in_unit.collect())
    }
}

#[derive(Default)]
pub(crate) struct Runs(Vec<Run>);

impl Runs {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Returns the index of the run of `job`, which is new only if no other is the same.
    pub(crate) fn add(&mut self, job: &Job) -> Result<usize> {
        if let Some(index) = self.0.iter().position(|run| run.spec == job.spec) {
            return Ok(index);
        }
        let (spec, workload, bytes) = (job.spec.clone(), job.workload()?, job.bytes);
        let (policies, caches, by_phase) = Default::default();
        self.0.push(Run {
            spec,
            workload,
            bytes,
            queries: job.queries,
            by_phase,
            policies,
            caches,
        });
        Ok(self.0.len() - 1)
    }

    pub(crate) fn replay(&mut self, index: usize, policy: &str, cache_lines: u64, by_phase: bool) {
        let run = &mut self.0[index];
        run.policies.insert(policy.to_owned());
        run.caches.insert(cache_lines);
        run.by_phase |= by_phase;
    }

    /// Makes every run, the largest first, and calls `progress` with the number finished.
    pub(crate) fn execute(
        &self,
        threads: usize,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Finished>> {
        let mut waiting: Vec<usize> = (0..self.0.len()).collect();
        waiting.sort_by_key(|&index| std::cmp::Reverse(self.0[index].bytes));
        let state = State { waiting, bytes_in_use: 0, finished: Vec::new(), failure: None };
        let pool = Pool {
            runs: &self.0,
            state: Mutex::new(state),
            room: Condvar::new(),
            monitor: Monitor::new(),
        };
        thread::scope(|scope| {
            // A thread that cannot be had only leaves more for the others.
            for _ in 1..threads.min(self.0.len()) {
                let _ = thread::Builder::new().spawn_scoped(scope, || pool.work(progress));
            }
            pool.work(progress);
        });
        let mut state = pool.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        state.finished.sort_by_key(|&(index, _)| index);
        state.failure.map_or(Ok(state.finished.into_iter().map(|(_, run)| run).collect()), Err)
    }
}

struct Pool<'a> {
    runs: &'a [Run],
    state: Mutex<State>,
    room: Condvar,
    monitor: Monitor,
}

struct State {
    waiting: Vec<usize>,
    bytes_in_use: u64,
    finished: Vec<(usize, Finished)>,
    failure: Option<aram_replay::Error>,
}

impl Pool<'_> {
    fn work(&self, progress: &(dyn Fn(usize) + Sync)) {
        while let Some(index) = self.take() {
            let outcome = self.runs[index].execute(&self.monitor);
            let Ok(mut state) = self.state.lock() else { return };
            state.bytes_in_use -= self.runs[index].bytes;
            match outcome {
                Ok(finished) => state.finished.push((index, finished)),
                Err(error) => {
                    state.failure.get_or_insert(error);
                    state.waiting.clear();
                    self.monitor.cancel();
                }
            }
            self.room.notify_all();
            progress(state.finished.len());
        }
    }

    /// Waits for a run that fits beside those under way. One too large for the budget runs alone.
    fn take(&self) -> Option<usize> {
        let mut state = self.state.lock().ok()?;
        while !state.waiting.is_empty() {
            let in_use = state.bytes_in_use;
            let fits =
                |&index: &usize| in_use == 0 || in_use + self.runs[index].bytes <= BUDGET_BYTES;
            if let Some(position) = state.waiting.iter().position(fits) {
                let index = state.waiting.remove(position);
                state.bytes_in_use += self.runs[index].bytes;
                return Some(index);
            }
            state = self.room.wait(state).ok()?;
        }
        None
    }
}
