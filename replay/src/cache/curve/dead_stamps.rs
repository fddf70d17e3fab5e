//! Counts the dead time stamps after a given one: a bitmap under a 16-ary tree of sums.

use crate::cpu::{LOOKAHEAD, prefetch};

const FAN_OUT: usize = 16;

/// For each child, the dead stamps under the children after it. Changing all of them is one or
/// two vector additions, and a query reads just one.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node([u32; FAN_OUT]);

/// Stamp 0 stands for "never touched". It comes after no stamp, so it can die any number of times.
pub(super) struct DeadStamps {
    words: Vec<u64>,
    /// Level by level, from the leaves up.
    nodes: Vec<Node>,
    level_starts: Vec<usize>,
}

impl DeadStamps {
    pub(super) fn new(capacity: usize) -> Self {
        let words = vec![0; capacity.div_ceil(64)];
        let (mut level_starts, mut nodes, mut width) = (Vec::new(), 0, words.len());
        while width > 1 {
            width = width.div_ceil(FAN_OUT);
            level_starts.push(nodes);
            nodes += width;
        }
        Self { words, nodes: vec![Node::default(); nodes], level_starts }
    }

    pub(super) fn capacity(&self) -> usize {
        self.words.len() * 64
    }

    /// For each of `stamps` in turn, finds how many later ones are dead, and then kills it.
    #[inline(always)]
    pub(super) fn count_later_and_kill(&mut self, stamps: &[u32], later: &mut [u32]) {
        // With the height as a constant, the loop over the levels unrolls.
        match *self.level_starts {
            [a, b, c] => descend(&mut self.words, &mut self.nodes, &[a, b, c], stamps, later),
            [a, b, c, d] => descend(&mut self.words, &mut self.nodes, &[a, b, c, d], stamps, later),
            ref starts => descend(&mut self.words, &mut self.nodes, starts, stamps, later),
        }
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

/// All levels go in one loop: successive stamps often share nodes, and each level's updates then
/// wait for one another, but not for those of the other levels.
#[inline(always)]
fn descend(
    words: &mut [u64],
    nodes: &mut [Node],
    level_starts: &[usize],
    stamps: &[u32],
    later: &mut [u32],
) {
    // Opaque, or the compiler splits the vectors around the lanes that it knows.
    let ones_then_zeros: [u32; 2 * FAN_OUT] =
        std::hint::black_box(std::array::from_fn(|i| u32::from(i < FAN_OUT)));
    for (i, (&stamp, later)) in stamps.iter().zip(later).enumerate() {
        let ahead = stamps.get(i + LOOKAHEAD / 4).map_or(0, |&ahead| ahead as usize / 64);
        prefetch(words, ahead);
        prefetch(nodes, ahead / FAN_OUT);
        let mut child = stamp as usize / 64;
        let mut count = (words[child] >> (stamp % 64)).count_ones();
        words[child] |= 1 << (stamp % 64);
        for start in level_starts {
            let sums = &mut nodes[start + child / FAN_OUT].0;
            let (old, more) = (*sums, &ones_then_zeros[FAN_OUT - child % FAN_OUT..][..FAN_OUT]);
            count += sums[child % FAN_OUT];
            *sums = std::array::from_fn(|other| old[other] + more[other]);
            child /= FAN_OUT;
        }
        *later = count;
    }
}
