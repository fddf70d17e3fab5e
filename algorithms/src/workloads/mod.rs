//! The algorithms with their inputs, named as on the command line: `quicksort:n=1e6`.
//!
//! ```
//! use aram_algorithms::workloads::Workload;
//! use aram_traces::Summary;
//!
//! let summary = Summary::of(&mut Workload::parse("mergesort:n=1000")?.live()?)?;
//! assert!(summary.result("comparisons").is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bfs;
mod dijkstra;
mod graph_input;
mod hash;
mod job;
mod keys;
mod sort;
mod sort_input;
mod targets;
mod tree;

use std::sync::Arc;

use aram_tracer::Recording;
use aram_traces::memory::catch;
use aram_traces::spec::{Arguments, Parameter, Size, SpecError};
use aram_traces::{Error, Receiver};

use job::{Context, Job};

static CATALOG: &[WorkloadInfo] = &[
    sort::QUICKSORT,
    sort::MERGESORT,
    sort::BST_SORT,
    sort::SAMPLESORT,
    hash::HASH,
    tree::TREE,
    bfs::CLASSIC,
    bfs::ROTATING,
    bfs::BIDIRECTIONAL,
    bfs::BIDIRECTIONAL_ROTATING,
    dijkstra::BINARY_HEAP,
    dijkstra::PHASED,
];

const SEED: Parameter = Parameter::new("seed", "1", "seed of the input and of all random choices");
/// A workload is cache-aware if it takes this parameter.
const CACHE: Parameter = Parameter::optional(
    "cache",
    "cache to tune for, in 64-byte lines or in bytes; left out, the simulated size, or else 10000",
);
const LINE: Parameter = Parameter::optional(
    "line",
    "line size to tune for, in bytes; left out, it follows a cache left out, or else is 64",
);
const USUAL_LINE_BYTES: u64 = 64;
const USUAL_CACHE_LINES: u64 = 10_000;

/// Every workload.
pub fn catalog() -> &'static [WorkloadInfo] {
    CATALOG
}

/// A workload's name and parameters.
#[derive(Clone, Copy, Debug)]
pub struct WorkloadInfo {
    /// The name, as [`Workload::parse`] takes it.
    pub name: &'static str,
    /// One line on what it does.
    pub help: &'static str,
    /// The parameters, with their defaults.
    pub parameters: &'static [Parameter],
    build: Build,
}

type Build = fn(&Arguments) -> Result<Arc<dyn Job>, SpecError>;

/// A workload with valid parameters, ready to run any number of times with the same events.
#[derive(Clone, Debug)]
pub struct Workload {
    info: &'static WorkloadInfo,
    arguments: Arguments,
    context: Context,
    needs_cache: bool,
    with_locations: bool,
    job: Arc<dyn Job>,
}

impl Workload {
    /// Parses `name` or `name:key=value,…`. No file is read until the workload runs.
    pub fn parse(spec: &str) -> Result<Self, SpecError> {
        let (name, pairs) = spec.split_once(':').unwrap_or((spec, ""));
        let name = name.trim();
        let info = CATALOG.iter().find(|info| info.name == name).ok_or_else(|| {
            SpecError::unknown("workload", name, CATALOG.iter().map(|info| info.name))
        })?;
        let arguments = Arguments::parse(name, info.parameters, split(pairs))?;
        let cache = arguments.get(CACHE.name).map(str::parse).transpose();
        let cache = cache.map_err(|cause| SpecError::new(format!("{name}: cache: {cause}")))?;
        let cache_bytes = match cache.unwrap_or(Size::Lines(USUAL_CACHE_LINES)) {
            Size::Lines(lines) => lines.checked_mul(USUAL_LINE_BYTES),
            Size::Bytes(bytes) => Some(bytes),
        };
        let context = Context {
            seed: arguments.count(SEED.name, 0..=u64::MAX)?,
            cache_bytes: cache_bytes
                .filter(|&bytes| bytes > 0)
                .ok_or_else(|| arguments.invalid(CACHE.name, "above 0 and below 2^64 bytes"))?,
            line_bytes: match arguments.is_given(LINE.name) {
                true => arguments.count(LINE.name, 1..=u64::MAX)?,
                false => USUAL_LINE_BYTES,
            },
        };
        let job = (info.build)(&arguments)?;
        let needs_cache = cache.is_none() && info.parameters.contains(&CACHE);
        Ok(Self { info, arguments, context, needs_cache, with_locations: false, job })
    }

    /// Whether the workload is cache-aware and has not been given a cache to tune for.
    pub fn needs_cache(&self) -> bool {
        self.needs_cache
    }

    /// Tunes the workload for this cache, if it [needs one](Self::needs_cache).
    #[must_use]
    pub fn tuned(mut self, cache_lines: u64, line_bytes: u64) -> Self {
        if std::mem::take(&mut self.needs_cache) {
            self.context.cache_bytes = cache_lines.saturating_mul(line_bytes);
            if !self.arguments.is_given(LINE.name) {
                self.context.line_bytes = line_bytes;
            }
        }
        self
    }

    /// Gives each access its [place in the source](Recording::locations) as its site.
    #[must_use]
    pub fn with_locations(self) -> Self {
        Self { with_locations: true, ..self }
    }

    /// Starts the workload on a thread of its own, and returns its trace. A failure of the
    /// workload, such as a malformed graph file, is an error in reading that trace.
    pub fn live(&self) -> Result<Receiver, Error> {
        let (job, context) = (self.job.clone(), self.context);
        let mut recording = Recording::new(self.info.name).reserve(job.reserved_bytes(context));
        for parameter in self.info.parameters {
            if let Some(value) = self.value_of(parameter) {
                recording = recording.parameter(parameter.name, value);
            }
        }
        if self.info.parameters.contains(&CACHE) {
            recording = recording.tuned_for(context.cache_bytes);
        }
        recording.locations(self.with_locations).live(move |memory| job.run_traced(memory, context))
    }

    /// Runs the same code without tracing, on this thread.
    pub fn run_untraced(&self) -> Result<(), Error> {
        let failed = |cause| Error::Producer(format!("{}: {cause}", self.info.name));
        let what = || format!("the data of {}", self.info.name);
        catch(what, "try a smaller input", || self.job.run_native(self.context).map_err(failed))
    }

    /// The graph file that it reads, if any.
    pub fn file(&self) -> Option<&str> {
        let has_graph = self.info.parameters.contains(&graph_input::GRAPH);
        let graph = has_graph.then(|| self.arguments.get(graph_input::GRAPH.name)).flatten();
        graph.filter(|graph| !matches!(*graph, "grid2d" | "grid3d"))
    }

    fn value_of(&self, parameter: &Parameter) -> Option<String> {
        let Context { cache_bytes, line_bytes, .. } = self.context;
        match *parameter {
            CACHE if cache_bytes.is_multiple_of(USUAL_LINE_BYTES) => {
                Some(Size::Lines(cache_bytes / USUAL_LINE_BYTES).to_string())
            }
            CACHE => Some(Size::Bytes(cache_bytes).to_string()),
            LINE => Some(line_bytes.to_string()),
            _ => self.arguments.get(parameter.name).map(str::to_owned),
        }
    }
}

/// Splits at commas, except those inside a file's or a vertex's name: the ones that no `=` follows,
/// and any in the name of a file that exists.
fn split(mut pairs: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    loop {
        let names =
            ["graph=", "source=", "target=", "from-column=", "to-column=", "weight-column="];
        let is_name = names.iter().any(|key| pairs.trim_start().starts_with(key));
        let is_file = |&end: &usize| {
            let path = pairs[..end].trim().strip_prefix("graph=");
            path.is_some_and(|path| std::path::Path::new(path.trim()).is_file())
        };
        let ends = pairs.match_indices(',').map(|(comma, _)| comma).chain([pairs.len()]);
        let file_end = ends.rev().find(is_file).unwrap_or(0);
        let ends_pair = |&comma: &usize| {
            let next = pairs[comma + 1..].split(',').next().unwrap_or_default();
            comma >= file_end && (!is_name || next.is_empty() || next.contains('='))
        };
        let Some(comma) = pairs.match_indices(',').map(|(comma, _)| comma).find(ends_pair) else {
            parts.push(pairs);
            return parts;
        };
        parts.push(&pairs[..comma]);
        pairs = &pairs[comma + 1..];
    }
}
