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
/// The sizes up to this have counts of their own in any trace, since a shallow copy replaces some.
const FEW_LINES: usize = 1024;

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
    /// By reach, and then by tag. A cell may wrap below 0, though no sum from the end does.
    cells: Vec<Vec<Cell>>,
    /// How many of the first reaches the lines so far allow. Only those and the last take room.
    possible: usize,
    /// By line id, the latest.
    owners: Vec<Owner>,
    earlier: Vec<Owner>,
    /// The first of a chain of unused places there.
    spare: u32,
}

/// The counts of each tag at each size.
#[derive(Debug, PartialEq)]
pub(crate) struct TagCurves {
    /// By size, and then by tag. The last stands for all larger sizes too.
    cells: Vec<Vec<Cell>>,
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
        let cells = vec![Vec::new(); sizes.len() + 1];
        Self { sizes, reaches, cells, possible: 1, owners, earlier, spare: 0 }
    }

    pub(super) fn make_room(&mut self, lines: usize, tags: &[[Tag; 2]]) {
        self.owners.grow_to(lines, Owner::default());
        let highest = tags.as_flattened().iter().fold(0, |highest, &tag| highest.max(tag));
        let most = lines.max(FEW_LINES) as u64;
        self.possible = 1 + self.sizes.partition_point(|&size| size <= most);
        let tags = self.cells[0].len().max(highest as usize + 1);
        for reach in (0..self.possible).chain([self.sizes.len()]) {
            self.cells[reach].grow_to(tags, [0; 4]);
        }
    }

    #[inline(always)]
    fn cell(&mut self, tag: Tag, reach: u32) -> &mut Cell {
        &mut self.cells[reach as usize][tag as usize]
    }

    /// `change` may be negative.
    #[inline(always)]
    fn add(&mut self, tag: Tag, reach: u32, column: usize, change: i64) {
        let count = &mut self.cell(tag, reach)[column];
        *count = count.wrapping_add_signed(change);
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
            let cell = self.cell(tag, self.reach(depth));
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
            let top = self.owners[line];
            self.add(tag, reach, DIRTYINGS, 1);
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
                    self.add(owner.tag, owner.reach, column, 1);
                    self.add(owner.tag, from, column, -1);
                    from = owner.reach;
                }
                owner = self.earlier[owner.below as usize];
            }
        }
    }

    /// Counting begins here. The lines that are dirty are yet to be paid for.
    pub(super) fn restart(&mut self, dirty_depths: impl Iterator<Item = u32>) {
        self.cells.iter_mut().for_each(|cells| cells.fill([0; 4]));
        self.count_dirty(DIRTYINGS, dirty_depths);
    }

    pub(super) fn finish(mut self, dirty_depths: impl Iterator<Item = u32>) -> TagCurves {
        self.count_dirty(DIRTY, dirty_depths);
        self.cells.drain(self.possible..self.sizes.len());
        // What reaches no size counts at none.
        self.cells.remove(0);
        for size in (1..self.cells.len()).rev() {
            let (smaller, larger) = self.cells.split_at_mut(size);
            let beyond = larger[0].as_flattened();
            for (count, beyond) in smaller[size - 1].as_flattened_mut().iter_mut().zip(beyond) {
                *count = count.wrapping_add(*beyond);
            }
        }
        TagCurves { cells: self.cells }
    }
}

impl TagCurves {
    fn cell(&self, tag: usize, size: usize) -> Cell {
        self.cells[size.min(self.cells.len() - 1)].get(tag).copied().unwrap_or_default()
    }

    /// At the size with this place.
    pub(crate) fn of(&self, tag: usize, size: usize) -> Counts {
        let cell = self.cell(tag, size);
        Counts::from_dirtyings(cell[MISSES], cell[UNFETCHED], cell[DIRTYINGS], cell[DIRTY])
    }

    pub(super) fn total(&self, size: usize) -> Counts {
        let mut total = Counts::default();
        (0..self.cells[0].len()).for_each(|tag| total += self.of(tag, size));
        total
    }

    /// The counts at so many first `sizes`, by tag.
    pub(super) fn shallow(&self, sizes: usize) -> Vec<u8> {
        let row = |tag| (0..sizes).map(move |size| self.cell(tag, size));
        bytemuck::cast_slice(&Vec::from_iter((0..self.cells[0].len()).flat_map(row))).to_vec()
    }

    /// The reverse.
    pub(super) fn take_shallow(&mut self, sizes: usize, bytes: &[u8]) {
        let shallow = bytemuck::pod_collect_to_vec::<_, Cell>(bytes);
        for (size, cells) in self.cells.iter_mut().enumerate().take(sizes) {
            cells.grow_to(cells.len().max(shallow.len() / sizes), [0; 4]);
            cells.iter_mut().zip(shallow.chunks(sizes)).for_each(|(cell, row)| *cell = row[size]);
        }
    }
}
