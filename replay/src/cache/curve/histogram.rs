use std::sync::Arc;

use aram_traces::memory::Grow;

use crate::cpu::{LOOKAHEAD, prefetch};

/// Counts events by depth, to say how many lie beyond each of some sizes.
///
/// One byte per depth keeps the table in the processor's cache. Only its overflows look for their
/// place among the sizes.
pub(super) struct Histogram {
    /// Ascending.
    sizes: Arc<[u64]>,
    /// Indexed by depth plus one, wrapping: the infinite depth comes first.
    low_bytes: Vec<u8>,
    /// Indexed by the number of sizes below the depth.
    carried: Vec<u64>,
}

impl Histogram {
    pub(super) fn new(sizes: Arc<[u64]>) -> Self {
        Self { low_bytes: vec![0], carried: vec![0; sizes.len() + 1], sizes }
    }

    /// No finite depth may exceed `deepest`.
    #[inline(always)]
    pub(super) fn add(&mut self, depths: &[u32], deepest: usize) {
        if self.low_bytes.len() < deepest + 2 {
            self.low_bytes.grow_to(deepest + 2, 0);
        }
        let low_bytes = self.low_bytes.as_mut_slice();
        for (i, depth) in depths.iter().enumerate() {
            prefetch(
                low_bytes,
                depths.get(i + LOOKAHEAD).map_or(0, |d| d.wrapping_add(1) as usize),
            );
            let count = &mut low_bytes[depth.wrapping_add(1) as usize];
            *count = count.wrapping_add(1);
            if *count == 0 {
                carry(&self.sizes, &mut self.carried, *depth);
            }
        }
    }

    /// For each size, the events at a greater depth.
    pub(super) fn beyond(&self) -> Vec<u64> {
        let (mut total, mut uncounted) = (u64::from(self.low_bytes[0]), &self.low_bytes[1..]);
        let mut beyond = vec![0; self.sizes.len()];
        for (i, &size) in self.sizes.iter().enumerate().rev() {
            let deeper;
            (uncounted, deeper) =
                uncounted.split_at(size.saturating_add(1).min(uncounted.len() as u64) as usize);
            total +=
                self.carried[i + 1] + deeper.iter().map(|&count| u64::from(count)).sum::<u64>();
            beyond[i] = total;
        }
        beyond
    }
}

#[cold]
fn carry(sizes: &[u64], carried: &mut [u64], depth: u32) {
    carried[sizes.partition_point(|&size| depth == super::INFINITE || size < depth.into())] += 256;
}
