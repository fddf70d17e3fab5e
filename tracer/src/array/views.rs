//! Parts of an array. Making one is no access.

use std::ops::{Bound, Deref, DerefMut, RangeBounds};

use super::Array;
use crate::{Memory, Traced};

/// A part of an [`Array`] that can be read. It has the array's methods, with indices from 0.
pub type Slice<'a, T, M = Traced> = Array<T, M, &'a [T]>;
/// A part of an [`Array`] that can be read and written. It has the array's methods, with indices
/// from 0.
pub type SliceMut<'a, T, M = Traced> = Array<T, M, &'a mut [T]>;

#[inline(always)]
pub(super) fn bounds(range: impl RangeBounds<usize>) -> (Bound<usize>, Bound<usize>) {
    (range.start_bound().cloned(), range.end_bound().cloned())
}

impl<T: Copy, M: Memory, S: Deref<Target = [T]>> Array<T, M, S> {
    /// A view of the elements in `range`.
    #[inline]
    #[track_caller]
    pub fn slice(&self, range: impl RangeBounds<usize>) -> Slice<'_, T, M> {
        let part = &self.values[bounds(range)];
        Array::at(self.address_of(part), &self.memory, part)
    }
}

impl<T: Copy, M: Memory, S: DerefMut<Target = [T]>> Array<T, M, S> {
    /// A view through which the elements in `range` can be written.
    #[inline]
    #[track_caller]
    pub fn slice_mut(&mut self, range: impl RangeBounds<usize>) -> SliceMut<'_, T, M> {
        let range = bounds(range);
        let address = self.address_of(&self.values[range]);
        Array::at(address, &self.memory, &mut self.values[range])
    }

    /// Views of the elements before `middle`, and of the rest.
    #[inline]
    #[track_caller]
    pub fn split_at_mut(&mut self, middle: usize) -> (SliceMut<'_, T, M>, SliceMut<'_, T, M>) {
        let (front, back) = self.values.split_at_mut(middle);
        let address = self.address + size_of_val(front) as u64;
        (Array::at(self.address, &self.memory, front), Array::at(address, &self.memory, back))
    }
}
