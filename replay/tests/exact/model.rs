//! The cost model, one touch at a time, with nothing clever.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use aram_replay::{Level, LevelCounts, Row, Size, Sweep, Ways};
use aram_traces::Access;

use crate::twins::{self, Twin};

#[derive(Clone, Debug)]
pub struct Setup {
    pub policy: &'static str,
    pub sets: u64,
    pub ways: u64,
    pub line: u64,
    pub omega: f64,
    pub flush: bool,
    pub skip_fetch: bool,
    pub write_through: bool,
    pub allocate: bool,
    /// Only their shapes, policies and prefetchers count.
    pub above: Vec<Setup>,
    /// The line size, if there are no sub-blocks.
    pub part: u64,
    pub prefetch: &'static str,
    /// Write-back commands: the number of accesses before each, and its first and last byte.
    pub commands: Vec<(usize, u64, u64)>,
    pub ignore_commands: bool,
    pub persistent: bool,
    pub warmup: usize,
    pub reserved_bytes: u64,
}

impl Setup {
    pub fn plain(policy: &'static str, sets: u64, ways: u64, line: u64) -> Self {
        Self {
            policy,
            sets,
            ways,
            line,
            omega: 2.5,
            flush: true,
            skip_fetch: false,
            write_through: false,
            allocate: true,
            above: vec![],
            part: line,
            prefetch: "none",
            commands: vec![],
            ignore_commands: false,
            persistent: false,
            warmup: 0,
            reserved_bytes: 0,
        }
    }

    pub fn sweep(&self) -> Sweep {
        let level = |Setup { sets, ways, line, policy, prefetch, .. }: &Setup| {
            let text =
                format!("{}:{ways}:line={line}:policy={policy}:prefetch={prefetch}", sets * ways);
            text.parse::<Level>().unwrap()
        };
        Sweep::new()
            .policies([self.policy.parse().unwrap()])
            .caches([Size::Lines(self.sets * self.ways)])
            .ways([if self.sets == 1 { Ways::Full } else { Ways::Count(self.ways) }])
            .lines([self.line])
            .sub_blocks([Some(self.part).filter(|&part| part < self.line)])
            .prefetchers([self.prefetch.parse().unwrap()])
            .ignore_write_backs(self.ignore_commands)
            .persistent_cache(self.persistent)
            .omegas([self.omega])
            .flush(self.flush)
            .skip_full_line_fetch(self.skip_fetch)
            .write_through(self.write_through)
            .write_allocate(self.allocate)
            .above(self.above.iter().map(level))
            .warmup(self.warmup as u64)
            .threads(1)
    }

    /// With neither a prefetcher nor sub-blocks in the costed cache.
    pub fn simple(&self) -> Self {
        Self { part: self.line, prefetch: "none", ..self.clone() }
    }

    /// The commands that come just before the access at `position`.
    pub fn commands_at(&self, position: usize) -> impl Iterator<Item = (u64, u64)> {
        self.commands.iter().filter(move |own| own.0 == position).map(|own| (own.1, own.2))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub touches: u64,
    pub misses: u64,
    pub reads: u64,
    pub writes: u64,
    pub flushed: u64,
    pub prefetches: u64,
    pub used: u64,
}

impl From<&Row> for Counts {
    fn from(row: &Row) -> Self {
        let (reads, writes) = (row.read_transfers, row.write_transfers);
        let (prefetches, used) =
            row.prefetching.map_or((0, 0), |p| (p.prefetches, p.prefetches_used));
        let Row { touches, misses, flushed, .. } = *row;
        Self { touches, misses, reads, writes, flushed, prefetches, used }
    }
}

impl From<&LevelCounts> for Counts {
    fn from(level: &LevelCounts) -> Self {
        let (reads, writes) = (level.read_transfers, level.write_transfers);
        let (prefetches, used) =
            level.prefetching.map_or((0, 0), |p| (p.prefetches, p.prefetches_used));
        Self {
            touches: level.touches,
            misses: level.misses,
            reads,
            writes,
            flushed: 0,
            prefetches,
            used,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Touch {
    pub line: u64,
    pub write: bool,
    pub fetch: bool,
    /// The position of the access to blame.
    pub access: usize,
}

pub fn touches(accesses: &[Access], line_bytes: u64, skip_fetch: bool) -> Vec<Touch> {
    let mut touches = Vec::new();
    for (position, access) in accesses.iter().enumerate() {
        let mut bytes_in_line = BTreeMap::<u64, u64>::new();
        for byte in 0..u64::from(access.size) {
            *bytes_in_line.entry((access.address + byte) / line_bytes).or_default() += 1;
        }
        for (line, bytes) in bytes_in_line {
            let fetch = !(skip_fetch && access.is_write && bytes == line_bytes);
            touches.push(Touch { line, write: access.is_write, fetch, access: position });
        }
    }
    touches
}

#[derive(Default)]
pub struct Result {
    /// What each access is to blame for.
    pub by_access: Vec<Counts>,
    pub levels: Vec<Counts>,
    /// Each transfer's address, and whether it writes.
    pub transfers: Vec<(u64, bool)>,
}

impl Result {
    pub fn sum(&self, wanted: impl Fn(usize) -> bool) -> Counts {
        let parts = self.by_access.iter().enumerate().filter(|(access, _)| wanted(*access));
        parts.fold(Counts::default(), |sum, (_, part)| Counts {
            touches: sum.touches + part.touches,
            misses: sum.misses + part.misses,
            reads: sum.reads + part.reads,
            writes: sum.writes + part.writes,
            flushed: sum.flushed + part.flushed,
            prefetches: sum.prefetches + part.prefetches,
            used: sum.used + part.used,
        })
    }

    pub fn total(&self) -> Counts {
        self.sum(|_| true)
    }
}

/// From 1 to [`SITES`].
pub fn site_of(position: usize) -> u64 {
    1 + twins::split_mix(position as u64 / 3) % SITES
}

pub const SITES: u64 = 5;

/// Parts go by their addresses.
#[derive(Default)]
struct Cache {
    sets: HashMap<u64, Box<dyn Twin>>,
    ids: HashMap<u64, u64>,
    shared: RefCell<HashMap<u64, u64>>,
    valid: HashSet<u64>,
    /// With the access that made each dirty.
    dirty: BTreeMap<u64, usize>,
    /// Prefetched and not yet demanded, with the access that did it.
    unused: BTreeMap<u64, usize>,
}

/// Some bytes on their way down.
#[derive(Clone, Copy)]
struct Request {
    first: u64,
    last: u64,
    write: bool,
    /// If it covers whole parts, it needs no fetch.
    may_skip: bool,
    is_prefetch: bool,
    access: usize,
}

struct Model {
    /// The levels, then the costed cache.
    setups: Vec<Rc<Setup>>,
    caches: Vec<Cache>,
    result: Result,
}

impl Model {
    fn counts(&mut self, depth: usize, access: usize) -> &mut Counts {
        self.result.levels.get_mut(depth).unwrap_or(&mut self.result.by_access[access])
    }

    fn give_id(&mut self, depth: usize, line: u64) {
        let ids = &mut self.caches[depth].ids;
        let next = ids.len() as u64 + 1;
        ids.entry(line).or_insert(next);
    }

    /// `request` lies within one line.
    fn touch(&mut self, depth: usize, request: Request) {
        let Request { first, last, write, is_prefetch, access, .. } = request;
        let setup = self.setups[depth].clone();
        let (line, part) = (first / setup.line, setup.part);
        let bytes_of = |line: u64| line * setup.line..=line * setup.line + (setup.line - 1);
        let parts = Vec::from_iter((first / part..=last / part).map(|number| number * part));
        self.give_id(depth, line);
        if depth < self.result.levels.len() && !is_prefetch {
            self.counts(depth, access).touches += 1;
        }

        let (mut ways, number) = (setup.ways, line % setup.sets);
        if setup.policy == "static" {
            let pinned = 0..setup.reserved_bytes.div_ceil(setup.line);
            if pinned.contains(&line) {
                return;
            }
            ways -= pinned.filter(|line| line % setup.sets == number).count() as u64;
        }
        let Cache { sets, ids, shared, valid, dirty, unused } = &mut self.caches[depth];
        let set = sets.entry(number).or_insert_with(|| twins::new(&setup, ways as usize, number));
        if !set.holds(line) {
            for part in bytes_of(line).step_by(part as usize) {
                valid.remove(&part);
                unused.remove(&part);
            }
            if write && !setup.allocate {
                self.counts(depth, access).misses += 1;
                return parts.iter().for_each(|&part| self.send_down(depth, part, true, access));
            }
        }
        let missed = parts.iter().any(|part| !valid.contains(part));
        valid.extend(&parts);
        let (mut used, was_dirty) = (vec![], dirty.range(bytes_of(line)).next().is_some());
        for &part in &parts {
            if write && !setup.write_through {
                dirty.entry(part).or_insert(access);
            }
            if !is_prefetch {
                used.extend(unused.remove(&part));
            } else if missed {
                unused.insert(part, access);
            }
        }
        let is_dirty = |line| dirty.range(bytes_of(line)).next().is_some();
        let victim = set.touch(&twins::Request {
            line,
            write,
            from_above: write && depth > 0,
            was_dirty,
            is_dirty: &is_dirty,
            ids,
            site: site_of(access),
            shared,
        });

        let counts = self.counts(depth, access);
        *(if is_prefetch { &mut counts.prefetches } else { &mut counts.misses }) +=
            u64::from(missed);
        used.iter().for_each(|&prefetcher| self.counts(depth, prefetcher).used += 1);
        let is_covered = last - first + 1 == part * parts.len() as u64;
        if missed && !(write && request.may_skip && is_covered) {
            parts.iter().for_each(|&part| self.send_down(depth, part, false, access));
        }
        if let Some(victim) = victim {
            self.write_back(depth, *bytes_of(victim).start(), *bytes_of(victim).end());
        }
        if write && setup.write_through {
            parts.iter().for_each(|&part| self.send_down(depth, part, true, access));
        }
        let prefetches = match setup.prefetch {
            "always" => true,
            "miss" => missed,
            "tagged" => missed || used.len() == parts.len(),
            _ => false,
        };
        if let Some(first) =
            parts[0].checked_add(part).filter(|_| prefetches && !write && !is_prefetch)
        {
            self.touch(depth, Request { first, last: first, is_prefetch: true, ..request });
        }
    }

    /// Sends down the dirty parts of the lines that overlap these bytes. Returns those lines.
    fn write_back(&mut self, depth: usize, first: u64, last: u64) -> BTreeSet<u64> {
        let line = self.setups[depth].line;
        let dirty = &mut self.caches[depth].dirty;
        let bytes = first / line * line..=last / line * line + (line - 1);
        let found = Vec::from_iter(dirty.range(bytes).map(|(&part, &access)| (part, access)));
        found.iter().for_each(|(part, _)| _ = dirty.remove(part));
        found.iter().for_each(|&(part, access)| self.send_down(depth, part, true, access));
        found.iter().map(|(part, _)| part / line).collect()
    }

    fn send_down(&mut self, depth: usize, first: u64, write: bool, access: usize) {
        let counts = self.counts(depth, access);
        *(if write { &mut counts.writes } else { &mut counts.reads }) += 1;
        if depth + 1 == self.caches.len() {
            return self.result.transfers.push((first, write));
        }
        let last = first + (self.setups[depth].line - 1);
        self.touch(
            depth + 1,
            Request { first, last, write, may_skip: true, is_prefetch: false, access },
        );
    }

    fn commands(&mut self, setup: &Setup, position: usize) {
        for (first, last) in setup.commands_at(position).filter(|_| !setup.ignore_commands) {
            for depth in 0..self.caches.len() - usize::from(setup.persistent) {
                for line in self.write_back(depth, first, last) {
                    let set = line % self.setups[depth].sets;
                    self.caches[depth].sets.get_mut(&set).unwrap().written_back(line);
                }
            }
        }
    }
}

pub fn run(setup: &Setup, accesses: &[Access]) -> Result {
    let (setups, costed) =
        ([&setup.above[..], std::slice::from_ref(setup)].concat(), setup.above.len());
    let empty = || Result {
        by_access: vec![Counts::default(); accesses.len()],
        levels: vec![Counts::default(); costed],
        transfers: vec![],
    };
    let line = setups[0].line;
    // Where the costed cache gets the trace's own lines, it numbers them in the trace's order.
    let has_own_lines =
        setups.iter().all(|own| (own.line, own.part, own.prefetch) == (line, line, "none"));
    let caches = setups.iter().map(|_| Cache::default()).collect();
    let mut model =
        Model { setups: setups.into_iter().map(Rc::new).collect(), caches, result: empty() };
    for (access, &Access { address, size, is_write: write }) in accesses.iter().enumerate() {
        model.commands(setup, access);
        let end = address + (u64::from(size) - 1);
        for number in address / line..=end / line {
            if has_own_lines {
                model.give_id(costed, number);
            }
            let (first, last) = (address.max(number * line), end.min(number * line + (line - 1)));
            model.result.by_access[access].touches += 1;
            let may_skip = setup.skip_fetch;
            model.touch(0, Request { first, last, write, may_skip, is_prefetch: false, access });
        }
        if access + 1 == setup.warmup {
            model.result = empty();
        }
    }
    model.commands(setup, accesses.len());
    for depth in 0..=costed {
        for &access in model.caches[costed].dirty.values().filter(|_| depth == costed) {
            model.result.by_access[access].flushed += 1;
        }
        if setup.flush {
            model.write_back(depth, 0, u64::MAX);
        }
    }
    model.result
}
