//! Splits accesses into the lines that they touch.

use std::ops::Range;

use aram_traces::memory::Grow;
use aram_traces::{Addressing, Batch, Kind};
use multiversion::multiversion;

use super::{Key, Request, Tag, Touches};
use crate::counts::Straddling;

/// Accesses are searched for those that cross a line in groups of this many.
const GROUP: usize = 64;

/// Consecutive accesses.
#[derive(Clone, Copy)]
pub(crate) struct Accesses<'a> {
    pub(crate) addresses: &'a [u64],
    pub(crate) kinds: &'a [Kind],
    /// One for each, or none at all.
    pub(crate) tags: &'a [Tag],
}

impl<'a> Accesses<'a> {
    pub(crate) fn of(batch: &'a Batch) -> Self {
        Self { addresses: batch.addresses(), kinds: batch.kinds(), tags: &[] }
    }

    pub(crate) fn len(self) -> usize {
        self.addresses.len()
    }

    #[inline(always)]
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        let tags = self.tags.get(range.clone()).unwrap_or_default();
        Self { addresses: &self.addresses[range.clone()], kinds: &self.kinds[range], tags }
    }

    /// How many to take at once, so that huge ones cannot make more than about `most` touches.
    pub(crate) fn stretch(self, line_bytes: u64, most: usize) -> usize {
        let kinds = &self.kinds[..self.len().min(Batch::USUAL_LEN)];
        let touches_each = (u64::from(size_bound(kinds)) / line_bytes) as usize + 1;
        kinds.len().min(most / touches_each).max(1)
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn size_bound(kinds: &[Kind]) -> u32 {
    kinds.iter().fold(0, |bits, kind| bits | kind.size())
}

/// From an address to its line. An id is a line of any size.
pub(crate) fn shift_of(line_bytes: u64, addressing: Addressing) -> u32 {
    if addressing == Addressing::Ids { 0 } else { line_bytes.trailing_zeros() }
}

#[derive(Clone, Copy)]
pub(crate) struct Splitter {
    pub(crate) shift: u32,
    /// All ones, or zero for ids, which are whole lines whatever size their accesses state.
    extent_mask: u32,
    /// [`Key::NO_FETCH`] if a write of a whole line needs no fetch.
    whole_write_flag: u32,
}

impl Splitter {
    pub(crate) fn new(line_bytes: u64, addressing: Addressing, skip_full_line_fetch: bool) -> Self {
        let ids = addressing == Addressing::Ids;
        Self {
            shift: shift_of(line_bytes, addressing),
            extent_mask: if ids { 0 } else { u32::MAX },
            whole_write_flag: if skip_full_line_fetch { Key::NO_FETCH } else { 0 },
        }
    }

    /// Appends the touches of `accesses`.
    pub(crate) fn split(self, accesses: Accesses, touches: &mut Touches, extra: &mut Straddling) {
        split(self, accesses, touches, extra);
    }

    /// The access as a request for its bytes.
    pub(crate) fn request(self, first: u64, kind: Kind, tag: Option<Tag>) -> Request {
        Request { first, last: self.last(first, kind), flags: Some(self.flags(kind, true)), tag }
    }

    #[inline(always)]
    fn last(self, first: u64, kind: Kind) -> u64 {
        first.saturating_add((kind.size().wrapping_sub(1) & self.extent_mask).into())
    }

    /// Whether an access reaches into another line.
    #[inline(always)]
    fn straddles(self, address: u64, kind: Kind) -> bool {
        let extent = kind.size().wrapping_sub(1) & self.extent_mask;
        (address ^ address.wrapping_add(extent.into())) >> self.shift != 0
    }

    /// The line and the flags of each touch of one access.
    #[inline(always)]
    pub(super) fn touches(
        self,
        first: u64,
        kind: Kind,
    ) -> impl ExactSizeIterator<Item = (u64, Key)> {
        let last = self.last(first, kind);
        let count = (last >> self.shift) - (first >> self.shift) + 1;
        (0..count as usize).map(move |i| {
            let line = (first >> self.shift) + i as u64;
            let (start, end) = (line << self.shift, line << self.shift | ((1 << self.shift) - 1));
            (line, self.flags(kind, first <= start && end <= last))
        })
    }

    #[inline(always)]
    pub(super) fn flags(self, kind: Kind, covers_line: bool) -> Key {
        let write = Key::WRITE | if covers_line { self.whole_write_flag } else { 0 };
        Key(if kind.is_write() { write } else { 0 })
    }

    /// For accesses that each stay within a line, in loops that vectorise.
    #[inline(always)]
    fn touch_once_each(self, accesses: Accesses, touches: &mut Touches) {
        let line_bytes = 1u32.checked_shl(self.shift).unwrap_or(u32::MAX);
        touches.lines.extend(accesses.addresses.iter().map(|address| address >> self.shift));
        let flags = |&kind: &Kind| self.flags(kind, kind.size() >= line_bytes);
        touches.flags.extend(accesses.kinds.iter().map(flags));
        touches.tags.extend_from_slice(accesses.tags);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn split(splitter: Splitter, accesses: Accesses, touches: &mut Touches, extra: &mut Straddling) {
    let mut done = 0;
    for start in (0..accesses.len()).step_by(GROUP) {
        let group = accesses.part(start..accesses.len().min(start + GROUP));
        let pairs = group.addresses.iter().zip(group.kinds).zip(0..);
        let bit = |((&address, &kind), i): ((_, _), u64)| {
            u64::from(splitter.straddles(address, kind)) << i
        };
        let mut straddlers = pairs.map(bit).fold(0, |all, bit| all | bit);
        while straddlers != 0 {
            let i = start + straddlers.trailing_zeros() as usize;
            splitter.touch_once_each(accesses.part(done..i), touches);
            let (tag, before) = (accesses.tags.get(i).copied(), touches.len());
            let each = || splitter.touches(accesses.addresses[i], accesses.kinds[i]);
            touches.lines.grow_by(each().map(|(line, _)| line));
            touches.flags.grow_by(each().map(|(_, flags)| flags));
            if let Some(tag) = tag {
                touches.tags.grow_to(touches.len(), tag);
            }
            extra.add(touches.len() - before - 1, tag);
            (done, straddlers) = (i + 1, straddlers & (straddlers - 1));
        }
    }
    splitter.touch_once_each(accesses.part(done..accesses.len()), touches);
}
