//! Whole loops over an array. Each makes the accesses of the plain loop, element by element.

use std::iter::FusedIterator;
use std::ops::{Deref, DerefMut, Range, RangeBounds};
use std::panic::Location;

use aram_traces::Kind;

use super::Array;
use crate::locations::Caller;
use crate::{Memory, Traced};

/// The values of an [`Array`]. Each is read when it is yielded, on the line that made the iterator.
/// Those that `skip`, `nth` or `step_by` pass over are not read.
#[derive(Clone, Debug)]
#[must_use = "an iterator reads nothing until it is used"]
pub struct Iter<'a, T, M: Memory = Traced> {
    values: &'a [T],
    address: u64,
    memory: &'a M,
    remaining: Range<usize>,
    caller: Caller,
}

impl<T: Copy, M: Memory> Iter<'_, T, M> {
    #[inline(always)]
    fn read(&self, index: usize) -> T {
        if size_of::<T>() > 0 {
            let address = self.address + (index * size_of::<T>()) as u64;
            self.memory.access(address, Kind::new(size_of::<T>() as u32, false), self.caller);
        }
        self.values[index]
    }
}

impl<T: Copy, M: Memory> Iterator for Iter<'_, T, M> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        self.remaining.next().map(|index| self.read(index))
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<T> {
        self.remaining.nth(skipped).map(|index| self.read(index))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.remaining.size_hint()
    }
}

impl<T: Copy, M: Memory> DoubleEndedIterator for Iter<'_, T, M> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<T> {
        self.remaining.next_back().map(|index| self.read(index))
    }

    #[inline]
    fn nth_back(&mut self, skipped: usize) -> Option<T> {
        self.remaining.nth_back(skipped).map(|index| self.read(index))
    }
}

impl<T: Copy, M: Memory> ExactSizeIterator for Iter<'_, T, M> {}
impl<T: Copy, M: Memory> FusedIterator for Iter<'_, T, M> {}

impl<'a, T: Copy, M: Memory, S: Deref<Target = [T]>> IntoIterator for &'a Array<T, M, S> {
    type Item = T;
    type IntoIter = Iter<'a, T, M>;

    #[track_caller]
    fn into_iter(self) -> Iter<'a, T, M> {
        self.iter()
    }
}

impl<T: Copy, M: Memory, S: Deref<Target = [T]>> Array<T, M, S> {
    /// Yields the values in order.
    #[inline]
    #[track_caller]
    pub fn iter(&self) -> Iter<'_, T, M> {
        let Self { values, address, memory, .. } = self;
        let (remaining, caller) = (0..values.len(), Location::caller());
        Iter { values, address: *address, memory, remaining, caller }
    }
}

impl<T: Copy, M: Memory, S: DerefMut<Target = [T]>> Array<T, M, S> {
    /// Writes `value` to each element.
    #[inline]
    #[track_caller]
    pub fn fill(&mut self, value: T) {
        for index in 0..self.len() {
            self[index] = value;
        }
    }

    /// Reads each element of `other`, and writes it here.
    ///
    /// # Panics
    /// If the lengths differ.
    #[inline]
    #[track_caller]
    pub fn copy_from(&mut self, other: &Array<T, M, impl Deref<Target = [T]>>) {
        let (own, others) = (self.len(), other.len());
        assert!(own == others, "cannot copy {others} elements into {own}");
        for index in 0..own {
            self[index] = other[index];
        }
    }

    /// Copies the elements in `range`, so that they begin at `to`. It goes from the first to the
    /// last, or backwards if that would overwrite some before they are read.
    #[inline]
    #[track_caller]
    pub fn copy_within(&mut self, range: impl RangeBounds<usize>, to: usize) {
        let range = super::views::bounds(range);
        let count = self.values[range].len();
        let from = self.len() - self.values[(range.0, std::ops::Bound::Unbounded)].len();
        assert!(to <= self.len() - count, "{count} elements from {to} on are out of range");
        let is_backwards = from < to && to < from + count;
        for step in 0..count {
            let index = if is_backwards { count - 1 - step } else { step };
            self[to + index] = self[from + index];
        }
    }
}
