//! The flags that describe the caches, and what to report of them.

use aram_replay::{Admit, By, Capacity, Level, PolicySpec, Prefetch, Size, Sweep, Ways};
use aram_traces::spec::SpecError;
use clap::Args;

use super::{bytes, count};
use crate::{Session, host};

/// The caches to simulate.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Cache (lists multiply into a sweep)")]
pub struct CacheFlags {
    /// Policies, each NAME or NAME:key=value (see `aram list`)
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "lru")]
    policy: Vec<PolicySpec>,
    /// Sizes: a bare number counts lines; 640KiB, 1MB and 4096B are bytes; 10% is of the distinct
    /// lines. Default: 10000 lines, or for a curve a series up to the footprint
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_negative_numbers = true)]
    cache: Option<Vec<Capacity>>,
    /// Line sizes in bytes: powers of two. Default: 64
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = bytes)]
    line: Option<Vec<u64>>,
    /// Lines per set: numbers, or full
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "full")]
    ways: Vec<Ways>,
    /// Costs of a write transfer, in read transfers
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "10,100")]
    #[arg(allow_negative_numbers = true, value_parser = real)]
    omega: Vec<f64>,
    /// Fetch and write back parts of this many bytes, instead of whole lines (none)
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "none", value_parser = sub_block, hide_short_help = true)]
    sub_block: Vec<SubBlock>,
    /// When a read also fetches the next line: none, always, miss or tagged
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "none",
        hide_short_help = true
    )]
    prefetch: Vec<Prefetch>,
    /// Levels in front of the costed cache, nearest the CPU first, as in 32KiB:8,1MiB:16. Each may
    /// go on with :line=BYTES, :policy=NAME and :prefetch=KIND. host stands for this machine's
    #[arg(long, value_name = "SIZE:WAYS", value_delimiter = ',', value_parser = above)]
    above: Vec<Above>,
    /// Leave the lines that are dirty at the end out of the write transfers
    #[arg(long, hide_short_help = true)]
    no_flush: bool,
    /// A write miss that covers its whole line costs no read transfer
    #[arg(long)]
    skip_full_line_fetch: bool,
    /// Each write touch costs a write transfer; no line is ever dirty
    #[arg(long, hide_short_help = true)]
    write_through: bool,
    /// A write miss costs a write transfer, and leaves the cache as it was
    #[arg(long, hide_short_help = true)]
    no_write_allocate: bool,
    /// Replay the trace without its write-back commands
    #[arg(long, hide_short_help = true)]
    ignore_write_backs: bool,
    /// Write-back commands stop above the costed cache, as for a device's own buffer
    #[arg(long, hide_short_help = true)]
    persistent_cache: bool,
    /// A non-temporal store fetches nothing, and is written back when the next one goes to another
    /// line, or at a fence
    #[arg(long, hide_short_help = true)]
    streaming_stores: bool,
}

impl CacheFlags {
    /// The sweep that these flags describe.
    pub fn sweep(&self) -> Sweep {
        let sweep = Sweep::new()
            .policies(self.policy.iter().cloned())
            .lines(self.lines().iter().copied())
            .ways(self.ways.iter().copied())
            .omegas(self.omega.iter().copied())
            .sub_blocks(self.sub_block.iter().map(|bytes| bytes.0))
            .prefetchers(self.prefetch.iter().copied())
            .above(self.above.iter().flat_map(Above::levels).copied())
            .ignore_write_backs(self.ignore_write_backs)
            .persistent_cache(self.persistent_cache)
            .streaming_stores(self.streaming_stores)
            .flush(!self.no_flush)
            .skip_full_line_fetch(self.skip_full_line_fetch)
            .write_through(self.write_through)
            .write_allocate(!self.no_write_allocate);
        match &self.cache {
            Some(sizes) => sweep.capacities(sizes.iter().copied()),
            None => sweep,
        }
    }

    /// Tells `session` what `--above host` was found to mean, and whether `--line` was left out.
    pub fn explain(&self, session: &mut Session) {
        if self.line.is_none() {
            session.doubt_line_size();
        }
        for host in self.above.iter().filter(|above| matches!(above, Above::Host(_))) {
            let levels = Vec::from_iter(host.levels().iter().map(Level::to_string)).join(",");
            session.note("--above host", &format!("this machine has --above {levels}"));
        }
    }

    /// The line sizes.
    pub fn lines(&self) -> &[u64] {
        self.line.as_deref().unwrap_or(&[64])
    }
}

/// What `replay`, `curve` and `diff` all take.
#[derive(Args, Clone, Debug)]
pub struct CostFlags {
    #[command(flatten)]
    cache: CacheFlags,
    /// Accesses that fill the cache but are not counted
    #[arg(long, value_name = "N", default_value = "0", value_parser = count, hide_short_help = true)]
    warmup: u64,
    /// Blame the innermost line of your own source, and not the library's that it calls
    #[arg(long, help_heading = "Detail")]
    own_code: bool,
    /// Threads for the simulation; results never depend on it. Default: all cores
    #[arg(long, value_name = "N", hide_short_help = true)]
    threads: Option<usize>,
    /// The most memory to use, such as 2GiB. A sweep that needs more runs in several passes.
    /// Default: what the machine, the cgroup and ulimit -v leave
    #[arg(long, value_name = "SIZE", value_parser = memory, hide_short_help = true)]
    memory: Option<u64>,
}

impl CostFlags {
    /// The sweep that these flags describe.
    pub fn sweep(&self) -> Sweep {
        let sweep = self.cache.sweep().warmup(self.warmup).own_code(self.own_code);
        match self.threads {
            Some(threads) => sweep.threads(threads),
            None => sweep,
        }
    }

    /// Those of `--policy`.
    pub fn policies(&self) -> &[PolicySpec] {
        &self.cache.policy
    }

    /// The bytes for [`Session::limit_memory`](crate::Session::limit_memory).
    pub fn memory(&self) -> Option<u64> {
        self.memory
    }

    /// Gives `session` its limit on memory, and any note on these flags.
    pub fn prepare(&self, session: &mut Session) {
        session.limit_memory(self.memory);
        self.cache.explain(session);
    }
}

/// What `replay` and `diff` take for caches of objects.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Objects")]
pub struct ObjectFlags {
    /// Give each id its own size, as in a key-value or CDN cache. --cache is then in bytes, or a share of the
    /// distinct objects' bytes
    #[arg(long, conflicts_with = "line", hide_short_help = true)]
    objects: bool,
    /// With --objects, which ones enter the cache: all, second-miss, random:share=P:seed=1, small:bytes=N
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "all",
        hide_short_help = true
    )]
    admit: Vec<Admit>,
}

impl ObjectFlags {
    /// `sweep`, for what these flags describe.
    pub fn apply(&self, sweep: Sweep) -> Sweep {
        sweep.objects(self.objects).admissions(self.admit.iter().cloned())
    }

    /// Whether `--objects` is given.
    pub fn are_on(&self) -> bool {
        self.objects
    }
}

/// What `replay` can report beyond the totals.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Detail")]
pub struct InspectFlags {
    /// One row per array, phase, function, location (file:line), stack, process, thread or operation (read, write); they sum to the totals
    #[arg(long, value_name = "WHAT")]
    by: Option<By>,
    /// One row for each N accesses, to see when the cost arises; they sum to the totals
    #[arg(long, value_name = "N", value_parser = count, hide_short_help = true)]
    every: Option<u64>,
    /// Give each cost as a multiple of this policy's, which joins the sweep. With several sources,
    /// the table ends with each policy's geometric mean, best and worst
    #[arg(long, value_name = "POLICY", hide_short_help = true)]
    baseline: Option<String>,
    /// Report write transfers per line: maximum, mean, percentiles and the hottest lines
    #[arg(long, hide_short_help = true)]
    wear: bool,
    /// Split the misses into compulsory, capacity and conflict
    #[arg(long, hide_short_help = true)]
    classify_misses: bool,
}

impl InspectFlags {
    /// Adds these reports to `sweep`, which has its policies.
    pub fn apply(&self, sweep: Sweep) -> Sweep {
        let sweep = sweep.wear(self.wear).classify_misses(self.classify_misses);
        let sweep = self.every.into_iter().fold(sweep, Sweep::every);
        let sweep = self.baseline.as_deref().into_iter().fold(sweep, Sweep::baseline);
        self.by.into_iter().fold(sweep, Sweep::by)
    }

    /// Whether the rows go by time.
    pub fn are_over_time(&self) -> bool {
        self.every.is_some()
    }
}

fn real(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().map_err(|_| "expected a number, such as 10 or 2.5")
}

fn memory(text: &str) -> Result<u64, &'static str> {
    match text.parse() {
        Ok(Size::Bytes(bytes) | Size::Lines(bytes)) if bytes >= 1 << 24 => Ok(bytes),
        _ => Err("expected at least 16MiB, such as 500MB or 2GiB"),
    }
}

fn sub_block(text: &str) -> Result<SubBlock, &'static str> {
    if text.trim() == "none" { Ok(SubBlock(None)) } else { bytes(text).map(Some).map(SubBlock) }
}

#[derive(Clone, Copy, Debug)]
struct SubBlock(Option<u64>);

#[derive(Clone, Debug)]
enum Above {
    Given([Level; 1]),
    Host(Vec<Level>),
}

fn above(text: &str) -> Result<Above, String> {
    match text.trim() {
        "host" => host::levels(host::CACHES.as_ref()).map(Above::Host),
        text => text
            .parse()
            .map(|level| Above::Given([level]))
            .map_err(|cause: SpecError| cause.to_string()),
    }
}

impl Above {
    fn levels(&self) -> &[Level] {
        match self {
            Self::Given(level) => level,
            Self::Host(levels) => levels,
        }
    }
}
