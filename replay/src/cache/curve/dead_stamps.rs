//! Counts the dead time stamps after a given one: a bitmap under a 16-ary tree of sums.

use crate::cpu::{LOOKAHEAD, places, prefetch};

const FAN_OUT: usize = 16;
/// The stamps under one node of the lowest level.
const LEAF: u32 = 64 * FAN_OUT as u32;

/// For each child, the dead stamps under the children after it. Changing all of them is one or
/// two vector additions, and a query reads just one.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([u32; FAN_OUT]);

/// As many ones as a node has children, and then as many zeros.
type Steps = [u32; 2 * FAN_OUT];

/// Stamp 0 stands for "never touched". It comes after no stamp, so it can die any number of times.
pub(super) struct DeadStamps {
    words: Vec<u64>,
    /// Level by level, from the leaves up.
    nodes: Vec<Node>,
    level_starts: Vec<usize>,
    /// Some stamps from before the newest leaf, each with its place among the touches.
    old: Box<[(u32, u32); LEAF as usize]>,
}

impl DeadStamps {
    /// It has room for stamp 0 alone.
    pub(super) fn new() -> Self {
        let old = bytemuck::zeroed_box();
        Self { words: vec![0], nodes: Vec::new(), level_starts: Vec::new(), old }
    }

    /// Revives all stamps. It keeps its tables, since new ones would leave holes in the heap.
    pub(super) fn reset(&mut self, capacity: usize) {
        let (mut nodes, mut width) = (0, capacity.div_ceil(64));
        self.words.clear();
        self.words.resize(width, 0);
        self.level_starts.clear();
        while width > 1 {
            width = width.div_ceil(FAN_OUT);
            self.level_starts.push(nodes);
            nodes += width;
        }
        self.nodes.clear();
        self.nodes.resize(nodes, Node::default());
    }

    pub(super) fn capacity(&self) -> usize {
        self.words.len() * 64
    }

    /// For each of `stamps` in turn, finds how many later ones are dead, and then kills it. Those that
    /// replace them count up from `now`.
    #[inline(always)]
    pub(super) fn count_later_and_kill(&mut self, now: u32, stamps: &[u32], later: &mut [u32]) {
        // Opaque, or the compiler splits the vectors around the lanes that it knows.
        let steps = std::hint::black_box(std::array::from_fn(|i| u32::from(i < FAN_OUT)));
        let mut start = 0;
        while start < stamps.len() {
            let now = now + start as u32;
            let end = stamps.len().min(start + (LEAF - now % LEAF) as usize);
            let (stamps, later) = (&stamps[start..end], &mut later[start..end]);
            let count = self.kill_recent(now / LEAF, stamps, later, &steps);
            let (words, nodes, old) = (&mut *self.words, &mut *self.nodes, &self.old[..count]);
            // With the height as a constant, the loop over the levels unrolls.
            match *self.level_starts {
                [a, b, c] => descend(words, nodes, &[a, b, c], old, later, &steps),
                [a, b, c, d] => descend(words, nodes, &[a, b, c, d], old, later, &steps),
                ref starts => descend(words, nodes, starts, old, later, &steps),
            }
            let (recent, mut child) = ((stamps.len() - count) as u32, (now / LEAF) as usize);
            for start in &self.level_starts[1..] {
                let node = &mut nodes[start + child / FAN_OUT];
                *node = node.with_dead(child, recent, &steps);
                child /= FAN_OUT;
            }
            start = end;
        }
    }

    /// Takes those of `stamps` that lie in the newest `leaf`, as most of a program's do, and leaves the
    /// levels above it alone. Lists the others in `old`, and returns their number.
    #[inline(always)]
    fn kill_recent(
        &mut self,
        leaf: u32,
        stamps: &[u32],
        later: &mut [u32],
        steps: &Steps,
    ) -> usize {
        let (words, node) = (&mut self.words[..], &mut self.nodes[leaf as usize]);
        let (old, mut count, mut sums) = (&mut *self.old, 0, *node);
        for (start, (stamps, later)) in
            (0..).step_by(64).zip(stamps.chunks(64).zip(later.chunks_mut(64)))
        {
            let bit = |(i, &stamp): (usize, &u32)| u64::from(stamp / LEAF == leaf) << i;
            let recent = stamps.iter().enumerate().map(bit).fold(0, |all, bit| all | bit);
            for i in places(recent) {
                let child = stamps[i] as usize / 64;
                later[i] = kill(&mut words[child], stamps[i]) + node.0[child % FAN_OUT];
                sums = sums.with_dead(child, 1, steps);
                *node = sums;
            }
            for i in places(!recent & u64::MAX >> (64 - stamps.len())) {
                old[count % LEAF as usize] = (stamps[i], start + i as u32);
                count += 1;
            }
        }
        count
    }

    /// A function from a live stamp to its rank among the live ones, from 1; and from 0 to 0.
    #[inline(always)]
    pub(super) fn ranks(&mut self) -> impl Fn(u32) -> u32 + '_ {
        self.words[0] |= 1;
        let add = |live: &mut u32, word: &u64| {
            Some(std::mem::replace(live, live.wrapping_add(word.count_zeros())))
        };
        let live_before: Vec<u32> = self.words.iter().scan(0, add).collect();
        move |stamp| {
            let word = stamp as usize / 64;
            live_before[word] + (!self.words[word] << (63 - stamp % 64)).count_ones()
        }
    }
}

impl Node {
    /// After so many more stamps have died under `child`, which is counted along its level.
    #[inline(always)]
    fn with_dead(self, child: usize, count: u32, steps: &Steps) -> Self {
        let is_before = &steps[FAN_OUT - child % FAN_OUT..][..FAN_OUT];
        Self(std::array::from_fn(|other| self.0[other] + count * is_before[other]))
    }
}

/// Returns how many later stamps of its `word` are dead.
#[inline(always)]
fn kill(word: &mut u64, stamp: u32) -> u32 {
    let later = (*word >> (stamp % 64)).count_ones();
    *word |= 1 << (stamp % 64);
    later
}

/// All levels go in one loop: successive stamps often share nodes, and each level's updates then
/// wait for one another, but not for those of the other levels.
#[inline(always)]
fn descend(
    words: &mut [u64],
    nodes: &mut [Node],
    level_starts: &[usize],
    old: &[(u32, u32)],
    later: &mut [u32],
    steps: &Steps,
) {
    for (i, &(stamp, place)) in old.iter().enumerate() {
        let ahead = old.get(i + LOOKAHEAD / 4).map_or(0, |ahead| ahead.0 as usize / 64);
        prefetch(words, ahead);
        prefetch(nodes, ahead / FAN_OUT);
        let mut child = stamp as usize / 64;
        // Each touch before it that is not listed has killed a recent stamp.
        let mut count = kill(&mut words[child], stamp) + (place - i as u32);
        for start in level_starts {
            let node = &mut nodes[start + child / FAN_OUT];
            count += node.0[child % FAN_OUT];
            *node = node.with_dead(child, 1, steps);
            child /= FAN_OUT;
        }
        later[place as usize] = count;
    }
}
