//! The curve of each tag, as blame divides it.
//!
//! An event counts in all caches below some depth, and so at the first few sizes: their number is its
//! *reach*. A write takes over a line in the caches that it reaches. So a line's *owners* form a stack,
//! with the latest on top, which reaches least far.

use std::sync::Arc;

use aram_traces::memory::Grow;

use super::INFINITE;
use crate::cache::Counts;
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Key, Tag};

/// Depths that agree in so many leading bits mostly have one reach.
const COARSE_BITS: u32 = 6;

/// Misses, those that fetch nothing, dirtyings, and dirty lines.
type Cell = [u64; 4];
const MISSES: usize = 0;
const UNFETCHED: usize = 1;
const DIRTYINGS: usize = 2;
const DIRTY: usize = 3;

#[derive(Clone, Copy, Default)]
struct Owner {
    tag: Tag,
    reach: u32,
    /// The place of the one below it among the `earlier`, or 0.
    below: u32,
}

pub(super) struct Attribution {
    /// Ascending, to `u64::MAX`.
    sizes: Arc<[u64]>,
    /// By [`coarse`] depth, the least reach.
    reaches: Vec<u32>,
    /// By tag, and then by reach. A cell may wrap below 0, though no sum from the end does.
    cells: Vec<Cell>,
    /// By line id, the latest.
    owners: Vec<Owner>,
    earlier: Vec<Owner>,
    /// The first of a chain of unused places there.
    spare: u32,
}

/// The counts of each tag at each size.
#[derive(Debug, PartialEq)]
pub(crate) struct TagCurves {
    /// By tag, and then by size.
    cells: Vec<Cell>,
    width: usize,
}

#[inline(always)]
fn coarse(depth: u32) -> usize {
    let shift = (depth | 1 << COARSE_BITS).ilog2() - COARSE_BITS;
    ((shift << COARSE_BITS) + (depth >> shift)) as usize
}

fn exact_reach(sizes: &[u64], depth: u32) -> u32 {
    sizes.partition_point(|&size| depth == INFINITE || size < depth.into()) as u32
}

impl Attribution {
    pub(super) fn new(sizes: Arc<[u64]>) -> Self {
        let least_depth = |place: u32| {
            let shift = (place >> COARSE_BITS).saturating_sub(1);
            (place - (shift << COARSE_BITS)) << shift
        };
        let reach = |place| exact_reach(&sizes, least_depth(place));
        let reaches = (0..=coarse(INFINITE) as u32).map(reach).collect();
        let (owners, earlier) = (Vec::new(), vec![Owner::default()]);
        Self { sizes, reaches, cells: Vec::new(), owners, earlier, spare: 0 }
    }

    pub(super) fn make_room(&mut self, lines: usize, tags: &[[Tag; 2]]) {
        self.owners.grow_to(lines, Owner::default());
        let highest = tags.as_flattened().iter().fold(0, |highest, &tag| highest.max(tag));
        self.cells.grow_to(self.cells.len().max(self.place(highest + 1, 0)), [0; 4]);
    }

    #[inline(always)]
    fn place(&self, tag: Tag, reach: u32) -> usize {
        tag as usize * (self.sizes.len() + 1) + reach as usize
    }

    #[inline(always)]
    fn reach(&self, depth: u32) -> u32 {
        let least = self.reaches[coarse(depth)];
        match self.sizes[least as usize] {
            _ if depth == INFINITE => self.sizes.len() as u32,
            next if next < depth.into() => exact_reach(&self.sizes, depth),
            _ => least,
        }
    }

    #[inline(always)]
    pub(super) fn touch(&mut self, keys: &[Key], tags: &[[Tag; 2]], depths: &[u32]) {
        for ((key, &[tag, _]), &depth) in keys.iter().zip(tags).zip(depths) {
            let place = self.place(tag, self.reach(depth));
            let cell = &mut self.cells[place];
            cell[MISSES] += 1;
            cell[UNFETCHED] += u64::from(!key.needs_fetch());
        }
    }

    /// Each of the `writes`, a place among the keys, makes its line dirty in the caches below its depth.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        keys: &[Key],
        tags: &[[Tag; 2]],
        writes: &[u16],
        depths: &[u32],
    ) {
        for (next, (&i, &depth)) in (LOOKAHEAD / 4..).zip(writes.iter().zip(depths)) {
            prefetch(&self.owners, writes.get(next).map_or(0, |&i| keys[usize::from(i)].index()));
            let (line, tag, reach) =
                (keys[usize::from(i)].index(), tags[usize::from(i)][1], self.reach(depth));
            let (place, top) = (self.place(tag, reach), self.owners[line]);
            self.cells[place][DIRTYINGS] = self.cells[place][DIRTYINGS].wrapping_add(1);
            self.owners[line] = match top.tag == tag && top.below == 0 {
                true => Owner { reach: reach.max(top.reach), ..top },
                false => self.stacked(top, tag, reach),
            };
        }
    }

    /// The top of a stack of owners after a write.
    #[inline(always)]
    fn stacked(&mut self, top: Owner, tag: Tag, reach: u32) -> Owner {
        let mut below = top.below;
        if reach == 0 || top.reach > reach && top.tag == tag {
            return top;
        } else if top.reach > reach && self.spare == 0 {
            self.earlier.grow(top);
            below = self.earlier.len() as u32 - 1;
        } else if top.reach > reach {
            below = self.spare;
            self.spare = std::mem::replace(&mut self.earlier[below as usize], top).below;
        }
        while below != 0 && self.earlier[below as usize].reach <= reach {
            let link = &mut self.earlier[below as usize].below;
            (below, self.spare) = (std::mem::replace(link, self.spare), below);
        }
        Owner { tag, reach, below }
    }

    /// Adds to this `column` the lines that are dirty now. Each comes with the least cache in which it is.
    fn count_dirty(&mut self, column: usize, depths: impl Iterator<Item = u32>) {
        for (line, depth) in depths.enumerate().filter(|&(_, depth)| depth != INFINITE) {
            let (mut from, mut owner) = (self.reach(depth), self.owners[line]);
            while owner.reach > 0 {
                if owner.reach > from {
                    let [first, end] =
                        [from, owner.reach].map(|reach| self.place(owner.tag, reach));
                    self.cells[end][column] = self.cells[end][column].wrapping_add(1);
                    self.cells[first][column] = self.cells[first][column].wrapping_sub(1);
                    from = owner.reach;
                }
                owner = self.earlier[owner.below as usize];
            }
        }
    }

    /// Counting begins here. The lines that are dirty are yet to be paid for.
    pub(super) fn restart(&mut self, dirty_depths: impl Iterator<Item = u32>) {
        self.cells.fill([0; 4]);
        self.count_dirty(DIRTYINGS, dirty_depths);
    }

    pub(super) fn finish(mut self, dirty_depths: impl Iterator<Item = u32>) -> TagCurves {
        self.count_dirty(DIRTY, dirty_depths);
        let width = self.sizes.len() + 1;
        for row in self.cells.chunks_mut(width) {
            let mut beyond = [0u64; 4];
            for cell in row.iter_mut().rev() {
                let own = std::mem::replace(cell, beyond);
                beyond = std::array::from_fn(|column| beyond[column].wrapping_add(own[column]));
            }
        }
        TagCurves { cells: self.cells, width }
    }
}

impl TagCurves {
    /// At the size with this place.
    pub(crate) fn of(&self, tag: usize, size: usize) -> Counts {
        let cell = self.cells.get(tag * self.width + size).unwrap_or(&[0; 4]);
        Counts::from_dirtyings(cell[MISSES], cell[UNFETCHED], cell[DIRTYINGS], cell[DIRTY])
    }

    pub(super) fn total(&self, size: usize) -> Counts {
        let mut total = Counts::default();
        (0..self.cells.len() / self.width).for_each(|tag| total += self.of(tag, size));
        total
    }

    /// The counts at so many first `sizes`.
    pub(super) fn shallow(&self, sizes: usize) -> Vec<u8> {
        let rows = self.cells.chunks(self.width).flat_map(|row| &row[..sizes]);
        bytemuck::cast_slice(&Vec::from_iter(rows.copied())).to_vec()
    }

    /// The reverse.
    pub(super) fn take_shallow(&mut self, sizes: usize, bytes: &[u8]) {
        let shallow = bytemuck::pod_collect_to_vec::<_, Cell>(bytes);
        self.cells.grow_to(self.cells.len().max(shallow.len() / sizes * self.width), [0; 4]);
        for (row, known) in self.cells.chunks_mut(self.width).zip(shallow.chunks(sizes)) {
            row[..sizes].copy_from_slice(known);
        }
    }
}
