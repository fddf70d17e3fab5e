//! Each online policy as its paper states it, on plain vectors. Queues run from old to new.

use std::cell::RefCell;
use std::collections::HashMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::model::Setup;

pub struct Request<'a> {
    pub line: u64,
    pub write: bool,
    /// Whether it is a write-back from a level above.
    pub from_above: bool,
    pub was_dirty: bool,
    pub is_dirty: &'a dyn Fn(u64) -> bool,
    /// The lines, numbered from 1 in order of first touch.
    pub ids: &'a HashMap<u64, u64>,
    pub site: u64,
    /// Counters that all sets of the cache share.
    pub shared: &'a RefCell<HashMap<u64, u64>>,
}

pub trait Twin {
    fn holds(&self, line: u64) -> bool;
    /// Returns the line that leaves, if it might be dirty.
    fn touch(&mut self, request: &Request) -> Option<u64>;
    fn written_back(&mut self, line: u64);
}

pub fn split_mix(value: u64) -> u64 {
    let mut z = value.wrapping_add(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d049bb133111eb);
    z ^ (z >> 31)
}

/// Queues 0 to 2, and 5, hold resident lines; 3 and 4 are a policy's history.
#[derive(Default)]
struct State {
    ways: usize,
    queues: [Vec<u64>; 6],
    marks: HashMap<u64, u64>,
    credits: HashMap<u64, (f64, f64)>,
    counters: HashMap<(u64, u64), u64>,
    hand: usize,
    target: f64,
    omega: f64,
    set: u64,
    sets: u64,
    signatures: HashMap<u64, (u64, bool)>,
    started: bool,
    generator: Option<Xoshiro256PlusPlus>,
}

type Rule = fn(&mut State, &Request) -> Option<u64>;

pub fn new(setup: &Setup, ways: usize, set: u64) -> Box<dyn Twin> {
    let rule: Rule = match setup.policy {
        "lru" | "static" => |s, r| lru_in(&mut s.queues[0], s.ways, r.line),
        "split-pool" => |s, r| split_pool(s, r, s.ways / 2),
        "split-pool:write-share=0.7" => |s, r| split_pool(s, r, s.ways * 7 / 10),
        "fifo" => fifo,
        "clock" => clock,
        "random:seed=7" => random,
        "mru" => mru,
        "lfu" => lfu,
        "plru" => plru,
        "srrip" => srrip,
        "drrip" => drrip,
        "ship" => ship,
        "slru" => slru,
        "casa" => casa,
        "ad-lru" => ad_lru,
        "ccf-lru" => ccf_lru,
        "2q" => two_queue,
        "arc" => arc,
        "lirs:hir=0.25" => lirs,
        "s3-fifo" => s3_fifo,
        "sieve" => sieve,
        "w-tinylfu:window=0.2:sample=8" => w_tinylfu,
        "cflru" => cflru,
        "lru-wsr" => lru_wsr,
        "landlord" => landlord,
        other => panic!("no twin for {other}"),
    };
    let generator = Some(Xoshiro256PlusPlus::seed_from_u64(7 ^ set.rotate_left(32)));
    Box::new((
        State { ways, omega: setup.omega, set, sets: setup.sets, generator, ..State::default() },
        rule,
    ))
}

impl Twin for (State, Rule) {
    fn holds(&self, line: u64) -> bool {
        self.0.holds(line)
    }

    fn touch(&mut self, request: &Request) -> Option<u64> {
        self.1(&mut self.0, request)
    }

    fn written_back(&mut self, line: u64) {
        self.0.credits.entry(line).and_modify(|(_, write_back)| *write_back = 0.0);
    }
}

impl State {
    fn holds(&self, line: u64) -> bool {
        [0, 1, 2, 5].iter().any(|&queue| self.queues[queue].contains(&line))
    }

    fn is_full(&self) -> bool {
        [0, 1, 2, 5].iter().map(|&queue| self.queues[queue].len()).sum::<usize>() == self.ways
    }

    fn must_evict(&self, line: u64) -> bool {
        self.is_full() && !self.holds(line)
    }

    /// For policies whose lines keep their slots in queue 0.
    fn place(&mut self, line: u64, victim: impl FnOnce(&mut Self) -> usize) -> Option<u64> {
        if self.must_evict(line) {
            let slot = victim(self);
            return Some(std::mem::replace(&mut self.queues[0][slot], line));
        }
        if !self.holds(line) {
            self.queues[0].push(line);
        }
        None
    }

    /// For policies that keep queue 0 in LRU order.
    fn refresh(&mut self, line: u64, victim: impl FnOnce(&mut Self) -> usize) -> Option<u64> {
        let evicted = self.must_evict(line).then(|| victim(self)).map(|i| self.queues[0].remove(i));
        take(&mut self.queues[0], line);
        self.queues[0].push(line);
        evicted
    }

    fn shift(&mut self, from: usize, to: usize) -> u64 {
        let line = self.queues[from].remove(0);
        self.queues[to].push(line);
        line
    }
}

fn take(queue: &mut Vec<u64>, line: u64) -> bool {
    queue.iter().position(|&held| held == line).map(|i| queue.remove(i)).is_some()
}

fn lru_in(queue: &mut Vec<u64>, room: usize, line: u64) -> Option<u64> {
    take(queue, line);
    queue.push(line);
    (queue.len() > room).then(|| queue.remove(0))
}

fn split_pool(s: &mut State, r: &Request, for_writes: usize) -> Option<u64> {
    if r.write {
        return lru_in(&mut s.queues[1], for_writes, r.line);
    }
    lru_in(&mut s.queues[0], s.ways - for_writes, r.line);
    None
}

fn fifo(s: &mut State, r: &Request) -> Option<u64> {
    if s.holds(r.line) { None } else { s.refresh(r.line, |_| 0) }
}

fn clock(s: &mut State, r: &Request) -> Option<u64> {
    s.marks.insert(r.line, s.holds(r.line).into());
    while s.must_evict(r.line) && s.marks.insert(s.queues[0][0], 0) == Some(1) {
        s.shift(0, 0);
    }
    fifo(s, r)
}

fn random(s: &mut State, r: &Request) -> Option<u64> {
    let draw = |s: &mut State| u128::from(s.generator.as_mut().unwrap().next_u64());
    s.place(r.line, |s| (draw(s) * s.ways as u128 / (1 << 64)) as usize)
}

fn mru(s: &mut State, r: &Request) -> Option<u64> {
    s.refresh(r.line, |s| s.ways - 1)
}

fn lfu(s: &mut State, r: &Request) -> Option<u64> {
    s.marks.insert(r.line, if s.holds(r.line) { s.marks[&r.line] + 1 } else { 1 });
    s.refresh(r.line, |s| (0..s.ways).min_by_key(|&i| s.marks[&s.queues[0][i]]).unwrap())
}

/// The marks are a tree in heap order, with the slots as its leaves.
fn plru(s: &mut State, r: &Request) -> Option<u64> {
    let evicted = s.place(r.line, |s| {
        let mut node = 1;
        while node < s.ways as u64 {
            node = 2 * node + s.marks[&node];
        }
        node as usize - s.ways
    });
    let mut node = (s.ways + s.queues[0].iter().position(|&line| line == r.line).unwrap()) as u64;
    while node > 1 {
        s.marks.insert(node / 2, 1 - node % 2);
        node /= 2;
    }
    evicted
}

/// `new` gives a new line's prediction, once it knows the victim.
fn rrip(
    s: &mut State,
    r: &Request,
    new: impl FnOnce(&mut State, Option<u64>) -> u64,
) -> Option<u64> {
    let is_hit = s.holds(r.line);
    let evicted = s.place(r.line, |s| {
        loop {
            if let Some(slot) = s.queues[0].iter().position(|line| s.marks[line] == 3) {
                return slot;
            }
            s.marks.values_mut().for_each(|mark| *mark += 1);
        }
    });
    let prediction = if is_hit { 0 } else { new(s, evicted) };
    s.marks.insert(r.line, prediction);
    evicted
}

fn srrip(s: &mut State, r: &Request) -> Option<u64> {
    rrip(s, r, |_, _| 2)
}

fn drrip(s: &mut State, r: &Request) -> Option<u64> {
    if r.from_above {
        let evicted = srrip(s, r);
        s.marks.insert(r.line, 2);
        return evicted;
    }
    rrip(s, r, |s, _| {
        let mut shared = r.shared.borrow_mut();
        let (selector, role) = (shared.entry(0).or_insert(512), s.set % (s.sets / 32).max(8));
        let is_bimodal = role == 1 || role > 1 && *selector > 512;
        *selector =
            (*selector + u64::from(role == 0)).saturating_sub(u64::from(role == 1)).min(1023);
        let bimodal_fills = shared.entry(1).or_default();
        *bimodal_fills += u64::from(is_bimodal);
        if is_bimodal && !bimodal_fills.is_multiple_of(32) { 3 } else { 2 }
    })
}

fn ship(s: &mut State, r: &Request) -> Option<u64> {
    let mut counters = r.shared.borrow_mut();
    if r.from_above && s.holds(r.line) {
        return None;
    } else if s.holds(r.line) && !s.signatures.contains_key(&r.line) {
        s.signatures.insert(r.line, (r.site, false));
    } else if let Some((site, was_hit)) = s.signatures.get_mut(&r.line) {
        *was_hit = true;
        counters.entry(*site).and_modify(|counter| *counter = counter.saturating_sub(1));
    }
    rrip(s, r, |s, victim| {
        if let Some((site, false)) = victim.and_then(|line| s.signatures.remove(&line)) {
            let counter = counters.entry(site).or_default();
            *counter = (*counter + 1).min(7);
        }
        if r.from_above {
            return 2;
        }
        s.signatures.insert(r.line, (r.site, false));
        if counters.get(&r.site) == Some(&7) { 3 } else { 2 }
    })
}

fn slru(s: &mut State, r: &Request) -> Option<u64> {
    let (segments, room) = ([0, 1, 2, 5], s.ways / 4);
    if let Some(found) = (0..4).find(|&i| take(&mut s.queues[segments[i]], r.line)) {
        s.queues[segments[(found + 1).min(3)]].push(r.line);
        for i in [3, 2, 1] {
            if s.queues[segments[i]].len() > room {
                s.shift(segments[i], segments[i - 1]);
            }
        }
        return None;
    }
    let lowest = segments.into_iter().find(|&i| !s.queues[i].is_empty()).filter(|_| s.is_full());
    let evicted = lowest.map(|i| s.queues[i].remove(0));
    let with_room = segments.into_iter().find(|&i| s.queues[i].len() < room);
    s.queues[with_room.unwrap_or(0)].push(r.line);
    evicted
}

/// Both lists in one LRU order.
fn casa(s: &mut State, r: &Request) -> Option<u64> {
    if !std::mem::replace(&mut s.started, true) {
        s.target = s.ways as f64 / 2.0;
    }
    let was_dirty = |line: &u64| if *line == r.line { r.was_dirty } else { (r.is_dirty)(*line) };
    let dirty = s.queues[0].iter().filter(|line| was_dirty(line)).count() as f64;
    let clean = s.queues[0].len() as f64 - dirty;
    if s.holds(r.line) && !r.was_dirty && !r.write {
        s.target = (s.target + 1.0 / (1.0 + s.omega) * dirty / clean).min(s.ways as f64);
    } else if r.was_dirty && r.write {
        s.target = (s.target - s.omega / (1.0 + s.omega) * clean / dirty).max(0.0);
    }
    s.refresh(r.line, |s| {
        let takes_dirty = clean == 0.0 || clean < s.target;
        s.queues[0].iter().position(|line| was_dirty(line) == takes_dirty).unwrap()
    })
}

fn ad_lru(s: &mut State, r: &Request) -> Option<u64> {
    let (cold, hot) = (0, 1);
    s.marks.remove(&r.line);
    if take(&mut s.queues[cold], r.line) || take(&mut s.queues[hot], r.line) {
        s.queues[hot].push(r.line);
        return None;
    }
    let evicted = s.is_full().then(|| {
        let list = if s.queues[cold].len() > s.ways / 2 { cold } else { hot };
        let clean = s.queues[list].iter().position(|&line| !(r.is_dirty)(line));
        while clean.is_none() && s.marks.insert(s.queues[list][0], 1).is_none() {
            s.shift(list, list);
        }
        s.queues[list].remove(clean.unwrap_or(0))
    });
    s.queues[cold].push(r.line);
    evicted
}

/// `marks` has the hot lines.
fn ccf_lru(s: &mut State, r: &Request) -> Option<u64> {
    let (cold_clean, mixed) = (0, 1);
    let is_hit = take(&mut s.queues[cold_clean], r.line) || take(&mut s.queues[mixed], r.line);
    let evicted = s.is_full().then(|| {
        let scans = s.queues[cold_clean].is_empty();
        while let Some(&line) = s.queues[mixed].first().filter(|_| scans) {
            if s.marks.remove(&line).is_none() {
                return s.queues[mixed].remove(0);
            }
            s.shift(mixed, if (r.is_dirty)(line) { mixed } else { cold_clean });
        }
        s.queues[cold_clean].remove(0)
    });
    s.marks.extend((is_hit || r.write).then_some((r.line, 1)));
    s.queues[if is_hit || r.write { mixed } else { cold_clean }].push(r.line);
    evicted
}

fn two_queue(s: &mut State, r: &Request) -> Option<u64> {
    let (a1_in, a_m, a1_out) = (0, 1, 3);
    if s.queues[a1_in].contains(&r.line) {
        return None;
    }
    let known = take(&mut s.queues[a_m], r.line) || take(&mut s.queues[a1_out], r.line);
    let evicted = s.is_full().then(|| {
        if s.queues[a1_in].len() <= s.ways / 4 {
            return s.queues[a_m].remove(0);
        }
        let line = s.queues[a1_in].remove(0);
        lru_in(&mut s.queues[a1_out], s.ways / 2, line);
        line
    });
    s.queues[if known { a_m } else { a1_in }].push(r.line);
    evicted
}

fn arc(s: &mut State, r: &Request) -> Option<u64> {
    let (t1, t2, b1, b2) = (0, 1, 3, 4);
    let replace = |s: &mut State, in_b2: bool| {
        let length = s.queues[t1].len() as f64;
        let from_t1 = length > 0.0 && (length > s.target || (in_b2 && length == s.target));
        Some(if from_t1 || s.queues[t2].is_empty() { s.shift(t1, b1) } else { s.shift(t2, b2) })
    };
    let [n_t1, n_t2, _, n_b1, n_b2] = [0, 1, 2, 3, 4].map(|queue| s.queues[queue].len());
    let (c, total) = (s.ways, n_t1 + n_t2 + n_b1 + n_b2);
    let (evicted, queue) = if take(&mut s.queues[t1], r.line) || take(&mut s.queues[t2], r.line) {
        (None, t2)
    } else if take(&mut s.queues[b1], r.line) {
        s.target = (s.target + f64::max(1.0, n_b2 as f64 / n_b1 as f64)).min(c as f64);
        (replace(s, false), t2)
    } else if take(&mut s.queues[b2], r.line) {
        s.target = (s.target - f64::max(1.0, n_b1 as f64 / n_b2 as f64)).max(0.0);
        (replace(s, true), t2)
    } else if n_t1 == c {
        (Some(s.queues[t1].remove(0)), t1)
    } else if total >= c {
        if n_t1 + n_b1 == c {
            s.queues[b1].remove(0);
        } else if total == 2 * c {
            s.queues[b2].remove(0);
        }
        (replace(s, false), t1)
    } else {
        (None, t1)
    };
    s.queues[queue].push(r.line);
    evicted
}

fn lirs(s: &mut State, r: &Request) -> Option<u64> {
    let (lir, hir, stack, victims) = (0, 1, 3, 4);
    let room = s.ways - (s.ways / 4).max(1);
    let remembered =
        s.holds(r.line) || s.queues[victims].iter().rev().take(s.ways).any(|&l| l == r.line);
    let evicted = s.must_evict(r.line).then(|| s.shift(hir, victims));
    let in_stack = take(&mut s.queues[stack], r.line) && remembered;
    s.queues[stack].push(r.line);
    take(&mut s.queues[hir], r.line);
    if !s.queues[lir].contains(&r.line) {
        let promoted = s.queues[lir].len() < room || (in_stack && room > 0);
        s.queues[if promoted { lir } else { hir }].push(r.line);
    }
    if s.queues[lir].len() > room {
        let bottom = s.queues[stack].remove(0);
        assert!(take(&mut s.queues[lir], bottom));
        s.queues[hir].push(bottom);
    }
    while s.queues[stack].first().is_some_and(|line| !s.queues[lir].contains(line)) {
        s.queues[stack].remove(0);
    }
    evicted
}

fn s3_fifo(s: &mut State, r: &Request) -> Option<u64> {
    let (small, main, ghost) = (0, 1, 3);
    if s.holds(r.line) {
        *s.marks.get_mut(&r.line).unwrap() += 1;
        return None;
    }
    let small_room = (s.ways / 10).max(1);
    let to_main =
        take(&mut s.queues[ghost], r.line) || (!s.is_full() && s.queues[small].len() >= small_room);
    let mut evicted = None;
    if s.is_full() && s.queues[main].len() <= s.ways - small_room {
        while evicted.is_none() && !s.queues[small].is_empty() {
            let line = s.queues[small].remove(0);
            if s.marks.insert(line, 0).unwrap() >= 2 {
                s.queues[main].push(line);
            } else {
                lru_in(&mut s.queues[ghost], s.ways * 9 / 10, line);
                evicted = Some(line);
            }
        }
    }
    while s.is_full() {
        let line = s.queues[main].remove(0);
        if s.marks[&line] == 0 {
            evicted = Some(line);
        } else {
            s.marks.insert(line, s.marks[&line].min(3) - 1);
            s.queues[main].push(line);
        }
    }
    s.marks.insert(r.line, 0);
    s.queues[if to_main { main } else { small }].push(r.line);
    evicted
}

fn sieve(s: &mut State, r: &Request) -> Option<u64> {
    s.marks.insert(r.line, s.holds(r.line).into());
    if s.holds(r.line) {
        return None;
    }
    s.refresh(r.line, |s| {
        while s.marks.insert(s.queues[0][s.hand], 0) == Some(1) {
            s.hand = (s.hand + 1) % s.ways;
        }
        let victim = s.hand;
        s.hand = if victim == s.ways - 1 { 0 } else { victim };
        victim
    })
}

fn w_tinylfu(s: &mut State, r: &Request) -> Option<u64> {
    let (window, probation, protected) = (0, 1, 2);
    let window_room = s.ways.div_ceil(5);
    let main_room = s.ways - window_room;
    let width = 4 * s.ways as u64;
    let cells = |line: u64| {
        let hash = split_mix(r.ids[&line]);
        [0, 1, 2, 3].map(|row| {
            (row, ((hash >> 32) + row * (hash % (1 << 32))) % (1 << 32) * width / (1 << 32))
        })
    };
    let estimate = |s: &State, line| {
        cells(line).map(|cell| s.counters.get(&cell).map_or(0, |c| *c)).into_iter().min()
    };

    let mut evicted = None;
    if take(&mut s.queues[probation], r.line) || take(&mut s.queues[protected], r.line) {
        let demoted = lru_in(&mut s.queues[protected], main_room * 4 / 5, r.line);
        s.queues[probation].extend(demoted);
    } else if let Some(candidate) = lru_in(&mut s.queues[window], window_room, r.line) {
        if s.queues[probation].len() + s.queues[protected].len() < main_room {
            s.queues[probation].push(candidate);
        } else if main_room > 0 && estimate(s, candidate) > estimate(s, s.queues[probation][0]) {
            evicted = Some(s.queues[probation].remove(0));
            s.queues[probation].push(candidate);
        } else {
            evicted = Some(candidate);
        }
    }
    s.started |= s.queues[..3].iter().map(Vec::len).sum::<usize>() > s.ways / 2;
    if s.started {
        s.hand += usize::from(estimate(s, r.line) < Some(15));
        for cell in cells(r.line) {
            let counter = s.counters.entry(cell).or_default();
            *counter = (*counter + 1).min(15);
        }
        if s.hand == 8 * s.ways {
            let odd = s.counters.values().filter(|counter| *counter % 2 == 1).count();
            s.hand = s.hand.saturating_sub(odd / 4) / 2;
            s.counters.values_mut().for_each(|counter| *counter /= 2);
        }
    }
    evicted
}

fn cflru(s: &mut State, r: &Request) -> Option<u64> {
    s.refresh(r.line, |s| {
        s.queues[0][..(s.ways / 4).max(1)].iter().position(|&line| !(r.is_dirty)(line)).unwrap_or(0)
    })
}

fn lru_wsr(s: &mut State, r: &Request) -> Option<u64> {
    s.marks.remove(&r.line);
    s.refresh(r.line, |s| {
        while (r.is_dirty)(s.queues[0][0]) && s.marks.insert(s.queues[0][0], 1).is_none() {
            s.shift(0, 0);
        }
        0
    })
}

fn landlord(s: &mut State, r: &Request) -> Option<u64> {
    let evicted = s.refresh(r.line, |s| {
        let credit = |i: usize| s.credits[&s.queues[0][i]].0 + s.credits[&s.queues[0][i]].1;
        let victim = (0..s.ways).min_by(|&i, &j| credit(i).total_cmp(&credit(j))).unwrap();
        let rent = credit(victim);
        for (load, write_back) in s.credits.values_mut() {
            *load -= (rent - *write_back).max(0.0);
            *write_back = (*write_back - rent).max(0.0);
        }
        s.credits.remove(&s.queues[0][victim]);
        victim
    });
    let (load, write_back) = s.credits.entry(r.line).or_default();
    *load = 1.0;
    if r.write && (r.is_dirty)(r.line) {
        *write_back = s.omega;
    }
    evicted
}
