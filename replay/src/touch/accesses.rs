use std::ops::Range;

use aram_traces::{Addressing, Batch, Kind};

use super::Tag;

/// A command to write back from a first byte to a last, after the number of accesses before it.
pub(crate) type Command = (usize, [u64; 2]);

/// Consecutive accesses.
#[derive(Clone, Copy)]
pub(crate) struct Accesses<'a> {
    pub(crate) addresses: &'a [u64],
    pub(crate) kinds: &'a [Kind],
    /// One for each, or none at all.
    pub(crate) tags: &'a [Tag],
    /// Likewise, whether it is a store that fetches nothing.
    pub(crate) streaming: &'a [bool],
    pub(crate) commands: &'a [Command],
}

impl<'a> Accesses<'a> {
    /// Without its tags and commands.
    pub(crate) fn of(batch: &'a Batch) -> Self {
        Self {
            addresses: batch.addresses(),
            kinds: batch.kinds(),
            tags: &[],
            streaming: &[],
            commands: &[],
        }
    }

    pub(crate) fn len(self) -> usize {
        self.addresses.len()
    }

    /// Without its commands.
    #[inline(always)]
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        let (addresses, tags) = (&self.addresses[range.clone()], self.tags.get(range.clone()));
        let streaming = self.streaming.get(range.clone()).unwrap_or_default();
        Self {
            addresses,
            kinds: &self.kinds[range],
            tags: tags.unwrap_or_default(),
            streaming,
            commands: &[],
        }
    }
}

/// From an address to its line. An id is a line of any size.
pub(crate) fn shift_of(line_bytes: u64, addressing: Addressing) -> u32 {
    if addressing == Addressing::Ids { 0 } else { line_bytes.trailing_zeros() }
}
