//! Finds the point that an edge's addresses are best told from.

use super::points::{Latest, PointId};

/// Fields of one object, or variables of one frame, lie within this many bytes.
const NEARBY: u64 = 4096;
const CANDIDATES: usize = 9;
/// The samples of an edge's first round. Later rounds are longer, and their samples further apart.
const FIRST_ROUND: u32 = 8;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Rule {
    /// The point that it starts from.
    pub(super) base: PointId,
    /// Whether it starts from twice that point's address, as the way down a binary heap does.
    pub(super) doubles: bool,
    /// The distance from there, unless it varies.
    pub(super) distance: Option<u64>,
}

impl Rule {
    /// For an edge's first access. `before` are the points of the accesses before it, latest first.
    pub(super) fn guess(
        address: u64,
        mut before: impl Iterator<Item = PointId>,
        latest: &Latest,
    ) -> Self {
        let base = before.find(|&point| latest[point as usize].abs_diff(address) < NEARBY);
        let rule = Self { base: base.unwrap_or(0), ..Self::default() };
        Self { distance: Some(rule.distance_of(address, latest)), ..rule }
    }

    fn distance_of(self, address: u64, latest: &Latest) -> u64 {
        address.wrapping_sub(latest[self.base as usize] << u32::from(self.doubles))
    }
}

/// A rule on trial, and about how many bits its operands would have taken.
#[derive(Clone, Copy, Default)]
struct Candidate {
    rule: Rule,
    bits: u32,
    /// The last two distances that differed.
    recent: [u64; 2],
}

/// Compares the rule in force, which is the first candidate, with others.
#[derive(Default)]
pub(super) struct Trial {
    candidates: [Candidate; CANDIDATES],
    samples: u32,
    rounds: u32,
}

impl Trial {
    /// The uses between samples. Odd, so that a loop's period hides less.
    pub(super) fn wait(&self) -> u16 {
        ((1 << (2 * self.rounds).min(10)) - 1) | 1
    }

    /// Takes a sample of the accesses of `own`, and returns a rule that holds for it.
    pub(super) fn sample(
        &mut self,
        rule: Rule,
        own: PointId,
        address: u64,
        before: impl Iterator<Item = PointId> + Clone,
        latest: &Latest,
    ) -> Rule {
        let rule = Rule { distance: None, ..rule };
        if self.samples == 0 {
            let start = |rule: Rule| Candidate {
                rule,
                bits: 0,
                recent: [rule.distance_of(address, latest); 2],
            };
            self.candidates = candidates(rule, own, address, before, latest).map(start);
        }
        for candidate in &mut self.candidates {
            let (distance, [last, earlier]) =
                (candidate.rule.distance_of(address, latest), candidate.recent);
            if distance != last {
                let change = (distance.wrapping_sub(last) as i64).unsigned_abs();
                candidate.bits += if distance == earlier { 3 } else { 5 + change.ilog2() };
                candidate.recent = [distance, last];
            }
        }
        self.samples += 1;
        if self.samples < FIRST_ROUND << self.rounds.min(2) {
            return rule;
        }
        (self.samples, self.rounds) = (0, self.rounds.saturating_add(1));
        // Doubling slows a whole chunk's decoding, so it must halve the bits of an edge that is common.
        let is_common = self.rounds > 3;
        let rank = |candidate: &&Candidate| match candidate.rule.doubles {
            true if is_common => 2 * candidate.bits + 1,
            true => u32::MAX,
            false => candidate.bits,
        };
        let best = self.candidates.iter().min_by_key(rank).expect("there are some");
        match best.bits {
            // An edge that has gone back and forth keeps its operands, which then cost little.
            0 if self.rounds <= 3 => Rule { distance: Some(best.recent[0]), ..best.rule },
            bits if 5 * bits < 4 * self.candidates[0].bits => best.rule,
            _ => rule,
        }
    }
}

fn candidates(
    in_force: Rule,
    own: PointId,
    address: u64,
    before: impl Iterator<Item = PointId> + Clone,
    latest: &Latest,
) -> [Rule; CANDIDATES] {
    let distance = |point: &PointId| latest[*point as usize].abs_diff(address);
    let mut others = before.filter(|&point| point != own);
    let mut nearby = others.clone().filter(|point| distance(point) < NEARBY);
    let first = nearby.next();
    let second = nearby.find(|&point| Some(point) != first);
    let (nearest, previous) = (others.clone().min_by_key(distance), others.next());
    let from = |base: Option<PointId>, doubles| Rule {
        base: base.unwrap_or(own),
        doubles,
        distance: None,
    };
    let [absolute, own, first, second] =
        [Some(0), None, first, second].map(|base| from(base, false));
    [
        in_force,
        absolute,
        own,
        first,
        second,
        from(nearest, false),
        from(previous, false),
        from(None, true),
        from(previous, true),
    ]
}
