use aram_traces::Kind;

use crate::cpu::places;

/// The name of the array that an allocator's own bytes count for.
pub(super) const ALLOCATOR: &str = "(allocator)";

/// Says whom the accesses belong to that fall into a heap, but into no array.
#[derive(Default)]
pub(super) struct Heaps {
    /// Each one's first and last byte. They are apart, and in order.
    ranges: Vec<[u64; 2]>,
    /// The numbers of the allocator's array, and of the block that it fills or 0.
    pub(super) allocator: u32,
    pub(super) filled: u32,
}

impl Heaps {
    pub(super) fn add(&mut self, first: u64, last: u64) {
        let start = self.ranges.partition_point(|other| other[1].saturating_add(1) < first);
        let end = start
            + self.ranges[start..].partition_point(|other| other[0] <= last.saturating_add(1));
        let merge = |all: [u64; 2], other: &[u64; 2]| [all[0].min(other[0]), all[1].max(other[1])];
        let merged = self.ranges[start..end].iter().fold([first, last.max(first)], merge);
        self.ranges.splice(start..end, [merged]);
    }

    /// Replaces the 0 among `arrays` of each such access.
    #[inline(always)]
    pub(super) fn claim(&self, addresses: &[u64], kinds: &[Kind], arrays: &mut [u32]) {
        let Some(&(mut near)) = self.ranges.first() else { return };
        let writer = if self.filled == 0 { self.allocator } else { self.filled };
        for (start, arrays) in (0..).step_by(64).zip(arrays.chunks_mut(64)) {
            let bit = |(i, &array): (usize, &u32)| u64::from(array == 0) << i;
            for i in places(arrays.iter().enumerate().map(bit).fold(0, |all, bit| all | bit)) {
                let address = addresses[start + i];
                let holds = |range: [u64; 2]| (range[0]..=range[1]).contains(&address);
                if !holds(near) {
                    let after = self.ranges.partition_point(|range| range[0] <= address);
                    near = self.ranges[after.saturating_sub(1)];
                }
                if holds(near) {
                    arrays[i] = if kinds[start + i].is_write() { writer } else { self.allocator };
                }
            }
        }
    }
}
