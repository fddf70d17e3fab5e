//! Many settings over one reading of a trace.

mod after_cache;
mod checks;
mod costing;
mod keep;
mod needs;
mod objects;
mod offline_stage;
mod plan;
mod report;
mod reuse;
mod route;
mod run;
mod shelf;
mod streaming;

use std::num::NonZero;

use aram_traces::spec::Size;
use aram_traces::{Header, Source, Summary, facts};

use crate::cache::{Geometry, Setting, WriteRules};
use crate::policies::Model;
use crate::{
    Admit, By, Capacity, Copies, Level, Monitor, Outcome, PolicySpec, Prefetch, Result, Ways,
};
use plan::Plan;
pub(crate) use reuse::Start;

/// The settings to replay a trace under. The lists multiply.
///
/// It starts as `lru`, 10,000 lines of 64 bytes, fully associative, at ω = 10 and 100, on all
/// cores. Results never depend on the number of threads.
#[derive(Clone, Debug)]
#[must_use = "a sweep does nothing until it is run"]
pub struct Sweep {
    policies: Vec<PolicySpec>,
    /// `None` leaves the sizes to the kind of run.
    caches: Option<Vec<Capacity>>,
    /// For each line size, how many distinct lines the trace has. Only for shares of that. With
    /// objects, their bytes.
    footprints: Vec<(u64, u64)>,
    lines: Vec<u64>,
    ways: Vec<Ways>,
    sub_blocks: Vec<Option<u64>>,
    prefetchers: Vec<Prefetch>,
    objects: bool,
    admissions: Vec<Admit>,
    omegas: Vec<f64>,
    above: Vec<Level>,
    flush: bool,
    skip_full_line_fetch: bool,
    writes: WriteRules,
    ignore_write_backs: bool,
    persistent_cache: bool,
    streaming_stores: bool,
    warmup: u64,
    pub(crate) by: Option<By>,
    pub(crate) every: Option<u64>,
    /// The name of one of the policies.
    baseline: Option<String>,
    own_code: bool,
    breakdowns: bool,
    pub(crate) narrow: bool,
    lazy: bool,
    wear: bool,
    classify_misses: bool,
    sample: Option<f64>,
    threads: usize,
    monitor: Monitor,
    copies: Option<Copies>,
}

impl Default for Sweep {
    fn default() -> Self {
        Self {
            policies: vec!["lru".parse().expect("lru is built in")],
            caches: None,
            footprints: Vec::new(),
            lines: vec![64],
            ways: vec![Ways::Full],
            sub_blocks: vec![None],
            prefetchers: vec![Prefetch::None],
            objects: false,
            admissions: vec![Admit::default()],
            omegas: vec![10.0, 100.0],
            above: Vec::new(),
            flush: true,
            skip_full_line_fetch: false,
            writes: WriteRules::default(),
            ignore_write_backs: false,
            persistent_cache: false,
            streaming_stores: false,
            warmup: 0,
            by: None,
            every: None,
            baseline: None,
            own_code: false,
            breakdowns: false,
            narrow: false,
            lazy: false,
            wear: false,
            classify_misses: false,
            sample: None,
            threads: std::thread::available_parallelism().map_or(1, NonZero::get),
            monitor: Monitor::new(),
            copies: None,
        }
    }
}

impl Sweep {
    /// The default sweep.
    pub fn new() -> Self {
        Self::default()
    }

    /// The policies.
    pub fn policies(self, policies: impl IntoIterator<Item = PolicySpec>) -> Self {
        Self { policies: policies.into_iter().collect(), ..self }
    }

    /// The cache sizes.
    pub fn caches(self, sizes: impl IntoIterator<Item = Size>) -> Self {
        self.capacities(sizes.into_iter().map(Capacity::Size))
    }

    /// The cache sizes, some of which may be shares of the trace's footprint. A sweep with those
    /// must be [`measured`](Self::measured) before it runs.
    pub fn capacities(self, sizes: impl IntoIterator<Item = Capacity>) -> Self {
        Self { caches: Some(sizes.into_iter().collect()), ..self }
    }

    /// Whether any cache size is a share of the footprint.
    pub fn has_shares(&self) -> bool {
        self.sizes().iter().any(|size| matches!(size, Capacity::Share(_)))
    }

    /// Reads `source` to its end, for the footprints that shares are taken of.
    pub fn measured(self, source: &mut dyn Source) -> Result<Self> {
        if self.objects {
            let bytes = self.within_memory(|| objects::footprint(&self, source))?;
            return Ok(Self {
                footprints: self.lines.iter().map(|&own| (own, bytes)).collect(),
                ..self
            });
        }
        // A cache that never evicts is an LRU too, which a copy can serve. FIFO takes least memory.
        let mut never_full: PolicySpec = "fifo".parse()?;
        if let Model::Online(online) = &mut never_full.model {
            online.is_lru = true;
        }
        let roomy = Self {
            policies: vec![never_full],
            lines: self.lines.clone(),
            // Commands change no footprint, but the replay that follows can then share its copy.
            ignore_write_backs: self.copies.is_none() || !self.heeds_write_backs(),
            threads: self.threads,
            monitor: self.monitor.clone(),
            copies: self.copies.clone(),
            ..Self::new()
        };
        let rows = roomy.caches([Size::Lines(u64::MAX)]).omegas([1.0]).run(source)?.rows();
        Ok(Self {
            footprints: rows.iter().map(|row| (row.line_bytes, row.misses)).collect(),
            ..self
        })
    }

    /// The line sizes in bytes: powers of two.
    pub fn lines(self, line_bytes: impl IntoIterator<Item = u64>) -> Self {
        Self { lines: line_bytes.into_iter().collect(), ..self }
    }

    /// The associativities.
    pub fn ways(self, ways: impl IntoIterator<Item = Ways>) -> Self {
        Self { ways: ways.into_iter().collect(), ..self }
    }

    /// The sizes of the sub-blocks that are fetched and written back one by one, in bytes. `None`
    /// is the whole line.
    pub fn sub_blocks(self, bytes: impl IntoIterator<Item = Option<u64>>) -> Self {
        Self { sub_blocks: bytes.into_iter().collect(), ..self }
    }

    /// The costed cache's prefetchers.
    pub fn prefetchers(self, kinds: impl IntoIterator<Item = Prefetch>) -> Self {
        Self { prefetchers: kinds.into_iter().collect(), ..self }
    }

    /// Whether each id takes its own [size](aram_traces::Batch::object_sizes), and not one line. The caches' sizes
    /// are then in bytes, and the policies among the [`object_policies`](crate::object_policies).
    pub fn objects(self, objects: bool) -> Self {
        Self { objects, ..self }
    }

    /// The rules by which objects enter the cache.
    pub fn admissions(self, rules: impl IntoIterator<Item = Admit>) -> Self {
        Self { admissions: rules.into_iter().collect(), ..self }
    }

    /// The costs of a write transfer, each at least 0.
    pub fn omegas(self, omegas: impl IntoIterator<Item = f64>) -> Self {
        Self { omegas: omegas.into_iter().collect(), ..self }
    }

    /// Levels in front of the costed cache, nearest the processor first.
    pub fn above(self, levels: impl IntoIterator<Item = Level>) -> Self {
        Self { above: levels.into_iter().collect(), ..self }
    }

    /// Whether the lines dirty at the end count as write transfers. They do by default.
    pub fn flush(self, flush: bool) -> Self {
        Self { flush, ..self }
    }

    /// Whether a write miss that covers its whole line costs no read transfer.
    pub fn skip_full_line_fetch(self, skip_full_line_fetch: bool) -> Self {
        Self { skip_full_line_fetch, ..self }
    }

    /// Whether each write touch costs a write transfer, and no line is ever dirty.
    pub fn write_through(self, write_through: bool) -> Self {
        Self { writes: WriteRules { write_through, ..self.writes }, ..self }
    }

    /// Whether a write miss brings its line in, as by default. If not, it costs a write transfer.
    pub fn write_allocate(self, allocate: bool) -> Self {
        Self { writes: WriteRules { no_allocate: !allocate, ..self.writes }, ..self }
    }

    /// Whether to replay the trace as if it had no write-back commands.
    pub fn ignore_write_backs(self, ignore_write_backs: bool) -> Self {
        Self { ignore_write_backs, ..self }
    }

    /// Whether write-back commands stop above the costed cache, as for a device's own buffer.
    pub fn persistent_cache(self, persistent_cache: bool) -> Self {
        Self { persistent_cache, ..self }
    }

    /// Whether a non-temporal store fetches nothing, and its 64 bytes are written back when its thread's
    /// next one goes elsewhere, at a fence and at the end. By default it is an ordinary store.
    pub fn streaming_stores(self, streaming_stores: bool) -> Self {
        Self { streaming_stores, ..self }
    }

    /// What the user should know about how it counts a trace with this `summary`.
    pub fn notes_on(&self, summary: &Summary) -> impl Iterator<Item = &'static str> {
        let streams = summary.fact(facts::STREAMING_SITES).is_some();
        let notes = [
            (
                summary.fact(facts::SIZES_DIFFER).is_some() && !self.objects,
                "its objects differ in size, but each counts as one line: --objects goes by their bytes",
            ),
            (
                streams && !self.streaming_stores && summary.write_backs > 0,
                "its non-temporal stores count as ordinary ones, beside its write-back commands: --streaming-stores writes them back too",
            ),
            (
                !streams && self.streaming_stores,
                "--streaming-stores changes nothing: no non-temporal store was recorded",
            ),
            (
                summary.fact(facts::STRING_INSTRUCTIONS).is_some() && !self.writes.are_usual(),
                "valgrind runs rep movs and rep stos, as in memcpy and memset, a byte or a word at a time, and these switches count each such write",
            ),
        ];
        notes.into_iter().filter_map(|(holds, note)| holds.then_some(note))
    }

    /// The number of first accesses that fill the cache but are not counted.
    pub fn warmup(self, accesses: u64) -> Self {
        Self { warmup: accesses, ..self }
    }

    /// Makes [`Outcome::rows`] give one row per part of this kind. `lower-bound` is refused.
    pub fn by(self, by: By) -> Self {
        Self { by: Some(by), ..self }
    }

    /// Makes [`Outcome::rows`] give one row for each so many `accesses` after the warm-up. A write
    /// transfer counts where its line became dirty. `lower-bound` is refused.
    pub fn every(self, accesses: u64) -> Self {
        Self { every: Some(accesses), ..self }
    }

    /// Gives each row its cost as a multiple of this `policy`'s. That is the name of one of the
    /// [policies](Self::policies) so far, or else a built-in one, which is added to them.
    pub fn baseline(mut self, policy: &str) -> Self {
        let has = |name: &str| self.policies.iter().any(|spec| spec.name == name);
        let built_in = policy.parse::<PolicySpec>().ok().filter(|_| !has(policy));
        self.baseline = Some(built_in.as_ref().map_or(policy, |spec| &spec.name).to_owned());
        let missing = built_in.filter(|spec| !has(&spec.name));
        self.policies.extend(missing);
        self
    }

    /// Whether an access counts for its innermost frame, inlined or called, in the user's
    /// [own source](aram_traces::SourceFile::is_own). One that has none keeps its own site.
    pub fn own_code(self, own_code: bool) -> Self {
        Self { own_code, ..self }
    }

    /// Whether to fill in each [`Measurement`](crate::Measurement)'s parts of every kind, for the
    /// online policies.
    pub fn breakdowns(self, breakdowns: bool) -> Self {
        Self { breakdowns, ..self }
    }

    /// Whether a [`diff`](Self::diff) [by](Self::by) one kind of part leaves out the other kinds,
    /// which is faster.
    pub fn narrow(self, narrow: bool) -> Self {
        Self { narrow, ..self }
    }

    /// Whether to leave each [`Measurement`](crate::Measurement)'s `by_array` and `by_phase` empty.
    /// [`Outcome::each_row`] and `parts` then make the rows one by one, in far less memory.
    pub fn lazy(self, lazy: bool) -> Self {
        Self { lazy, ..self }
    }

    /// Whether to report write transfers per line.
    pub fn wear(self, wear: bool) -> Self {
        Self { wear, ..self }
    }

    /// Whether to split the misses into compulsory, capacity and conflict.
    pub fn classify_misses(self, classify_misses: bool) -> Self {
        Self { classify_misses, ..self }
    }

    /// Makes [`curve`](Self::curve) estimate from this share of the lines, chosen by a hash.
    pub fn sample(self, rate: f64) -> Self {
        Self { sample: Some(rate), ..self }
    }

    /// The most threads to use, the calling one included.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Reports progress to `monitor`, and stops if it is cancelled.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Keeps condensed copies of sources that have a [fingerprint](Source::fingerprint), and replays
    /// those instead wherever they give the same counts. By default it does neither.
    pub fn copies(self, copies: Copies) -> Self {
        Self { copies: copies.are_on().then_some(copies), ..self }
    }

    /// Refuses whatever [`run`](Self::run) would refuse for any trace.
    pub fn check(&self) -> Result<()> {
        match self.objects {
            true => objects::check(self, false),
            false => Plan::new(self, &Header::new(""), false).map(drop),
        }
    }

    /// Reads `source` to its end under every setting.
    pub fn run(&self, source: &mut dyn Source) -> Result<Outcome> {
        self.within_memory(|| Start::new(self, source, false)?.finish(source))
    }

    /// Like [`run`](Self::run), for fully associative write-back LRU alone, in one pass per line
    /// size, also [by](Self::by) part. Without [`caches`](Self::caches), it gives a logarithmic series up to the footprint.
    pub fn curve(&self, source: &mut dyn Source) -> Result<Outcome> {
        self.within_memory(|| Start::new(self, source, true)?.finish(source))
    }

    /// One sweep for each cache size and line size, with its lines and line size: for workloads
    /// that are tuned to the cache. In this order, their rows are in the whole sweep's order.
    pub fn per_size(&self) -> Result<Vec<(u64, u64, Self)>> {
        self.check()?;
        let sizes =
            self.sizes().iter().flat_map(|&size| self.lines.iter().map(move |&b| (size, b)));
        let part = |(size, line_bytes)| {
            let lines = self.geometry(size, line_bytes, Ways::Full)?.lines;
            Ok((lines, line_bytes, self.clone().capacities([size]).lines([line_bytes])))
        };
        sizes.map(part).collect()
    }

    /// Two sweeps that each need less memory, and whose rows in this order are its own. `None` for
    /// one setting, and for the policies that are compared with a bound or a baseline.
    pub fn halves(&self) -> Option<[Self; 2]> {
        fn halve<T: Clone>(list: &[T], with: impl Fn(Vec<T>) -> Sweep) -> Option<[Sweep; 2]> {
            let (first, second) = list.split_at(list.len() / 2);
            (!first.is_empty()).then(|| [first, second].map(|half| with(half.to_vec())))
        }
        let has_bound =
            self.policies.iter().any(|spec| matches!(spec.model, Model::Offline(o) if o.is_bound));
        let each_omega_runs = matches!(&self.policies[..], [only] if only.depends_on_omega());
        halve(self.sizes(), |half| self.clone().capacities(half))
            .or_else(|| halve(&self.lines, |half| self.clone().lines(half)))
            .or_else(|| halve(&self.ways, |half| self.clone().ways(half)))
            .or_else(|| halve(&self.sub_blocks, |half| self.clone().sub_blocks(half)))
            .or_else(|| halve(&self.prefetchers, |half| self.clone().prefetchers(half)))
            .or_else(|| halve(&self.admissions, |half| self.clone().admissions(half)))
            .or_else(|| {
                halve(&self.policies, |half| self.clone().policies(half))
                    .filter(|_| !has_bound && self.baseline.is_none())
            })
            .or_else(|| {
                halve(&self.omegas, |half| self.clone().omegas(half)).filter(|_| each_omega_runs)
            })
    }

    /// How many policies, geometries and prefetchers it has, multiplied.
    pub fn settings(&self) -> usize {
        let lists = [self.policies.len(), self.sizes().len(), self.lines.len(), self.ways.len()];
        lists
            .into_iter()
            .chain([self.sub_blocks.len(), self.prefetchers.len(), self.admissions.len()])
            .fold(1, usize::saturating_mul)
    }

    pub(crate) fn within_memory<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let sites = if self.needs_sites() { " and sites" } else { "" };
        let what = || match self.settings() {
            1 => format!("keeping track of the trace's distinct lines{sites}"),
            many => format!("keeping track of the trace's distinct lines{sites} in {many} caches"),
        };
        let advice = [
            (self.settings() > 1, "fewer settings at once"),
            (self.inspects(), "no --by, --wear, --classify-misses or pictures"),
            (!self.objects, "longer lines (--line)"),
            (true, "a part of the trace (--limit)"),
            (!self.objects, "or an estimate (aram curve --sample)"),
        ];
        let advice = Vec::from_iter(advice.iter().filter(|tip| tip.0).map(|tip| tip.1)).join(", ");
        aram_traces::memory::catch(what, &format!("try {advice}"), work)
    }

    /// Whether its rows or its policies go by the accesses' sites, so that a source that can have them should.
    pub fn asks_for_sites(&self) -> bool {
        self.by.is_some_and(By::needs_sites) || self.policies_use_sites()
    }

    fn sizes(&self) -> &[Capacity] {
        self.caches.as_deref().unwrap_or(&[Capacity::Size(Size::Lines(10_000))])
    }

    fn geometry(&self, size: Capacity, line_bytes: u64, ways: Ways) -> Result<Geometry> {
        let footprint = self.footprints.iter().find(|(own, _)| *own == line_bytes);
        size.geometry(footprint.map(|(_, lines)| *lines), line_bytes, ways)
    }

    /// A sweep can be checked before it is measured, but not run.
    fn check_is_measured(&self) -> Result<()> {
        let is_known = |bytes: &u64| self.footprints.iter().any(|(own, _)| own == bytes);
        match self.has_shares() && !self.lines.iter().all(is_known) {
            true => {
                Err(crate::Error::setting("a share of the footprint needs Sweep::measured first"))
            }
            false => Ok(()),
        }
    }

    fn setting(&self, geometry: Geometry, omega: f64, header: &Header) -> Setting {
        let (writes, reserved_bytes) = (self.writes, header.reserved_bytes);
        Setting { geometry, omega, writes, reserved_bytes, is_below_level: !self.above.is_empty() }
    }
}
