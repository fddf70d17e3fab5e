//! Arrays, and the views, matrices and vectors that share their methods.

mod loops;
mod matrix;
mod vector;
mod views;

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};
use std::panic::Location;
use std::slice::SliceIndex;

use aram_traces::{Kind, Marker};

use crate::{Memory, Traced};
pub use loops::Iter;
pub use matrix::Matrix;
pub use vector::Vector;
pub use views::{Slice, SliceMut};

/// A fixed-length array whose reads and writes are the accesses of a trace.
///
/// A [`Memory`] makes it, and dropping it frees it. An index out of range panics, as for a slice.
///
/// `a[i]` reads the whole element. Where it is assigned or borrowed mutably it is one write instead,
/// so `a[i] += 1` is a write and no read.
///
/// `S` is what holds the elements. Leave it out: it only sets a [`Slice`], a [`SliceMut`] and a
/// [`Vector`] apart.
#[derive(Debug)]
pub struct Array<T, M: Memory = Traced, S = Owned<T, M>> {
    values: S,
    address: u64,
    memory: M,
    element: PhantomData<T>,
}

/// Elements with a range of addresses of their own, which is freed with them.
#[derive(Debug)]
pub struct Owned<T, M: Memory> {
    values: Vec<T>,
    address: u64,
    bytes: u64,
    memory: M,
}

impl<T, M: Memory> Owned<T, M> {
    /// With addresses for `room` elements.
    fn new(memory: &M, name: &str, values: Vec<T>, room: usize, pinned: bool) -> Self {
        let bytes = (room * size_of::<T>()) as u64;
        let address = memory.place(name, bytes, size_of::<T>() as u32, pinned);
        Self { values, address, bytes, memory: memory.clone() }
    }
}

impl<T, M: Memory> Deref for Owned<T, M> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values
    }
}

impl<T, M: Memory> DerefMut for Owned<T, M> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

impl<T, M: Memory> Drop for Owned<T, M> {
    fn drop(&mut self) {
        self.memory.release(self.address, self.bytes);
    }
}

impl<T: Copy, M: Memory> Array<T, M> {
    pub(crate) fn new(memory: &M, name: &str, values: Vec<T>, pinned: bool) -> Self {
        let len = values.len();
        let owned = Owned::new(memory, name, values, len, pinned);
        Self::at(owned.address, memory, owned)
    }

    /// Frees the array now, as dropping it does. Its addresses may be given to a later array.
    pub fn free(self) {}
}

impl<T: Copy, M: Memory, S: Deref<Target = [T]>> Array<T, M, S> {
    #[inline(always)]
    fn at(address: u64, memory: &M, values: S) -> Self {
        Self { values, address, memory: memory.clone(), element: PhantomData }
    }

    /// The number of elements.
    #[inline]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there is no element.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Reads one element.
    #[inline(always)]
    #[track_caller]
    pub fn read(&self, index: usize) -> T {
        self[index]
    }

    /// Reads only one field of an element: `nodes.read_field(i, |node| &node.left)`.
    ///
    /// # Panics
    /// If `field` returns something outside the element.
    #[inline(always)]
    #[track_caller]
    pub fn read_field<F: Copy>(&self, index: usize, field: impl FnOnce(&T) -> &F) -> F {
        let element = &self.values[index];
        let field = field(element);
        self.trace::<F>(index, offset_within(element, field), false);
        *field
    }

    /// Has the caches write back one element or a range of them, as a persistent data structure
    /// must: `table.write_back(i)`, `log.write_back(start..end)`. This is no access.
    #[inline]
    #[track_caller]
    pub fn write_back(&self, elements: impl SliceIndex<[T]>) {
        let part = &self.values[elements];
        let command = Marker::write_back(self.address_of(part), size_of_val(part) as u64);
        command.into_iter().for_each(|command| self.memory.mark(|| command));
    }

    /// The contents, for checking output. An algorithm that reads through this falsifies its cost.
    pub fn untraced(&self) -> &[T] {
        &self.values
    }

    /// The memory that holds this array, to allocate working space from.
    #[inline]
    pub fn memory(&self) -> &M {
        &self.memory
    }

    #[inline(always)]
    fn address_of<P: ?Sized>(&self, part: &P) -> u64 {
        self.address + (std::ptr::from_ref(part).addr() - self.values.as_ptr().addr()) as u64
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) fn trace<F>(&self, index: usize, offset: usize, is_write: bool) {
        let address = self.address + (index * size_of::<T>() + offset) as u64;
        trace::<F, M>(&self.memory, address, is_write);
    }
}

impl<T: Copy, M: Memory, S: DerefMut<Target = [T]>> Array<T, M, S> {
    /// Writes one element.
    #[inline(always)]
    #[track_caller]
    pub fn write(&mut self, index: usize, value: T) {
        self[index] = value;
    }

    /// Exchanges two elements: two reads, then two writes.
    #[inline(always)]
    #[track_caller]
    pub fn swap(&mut self, i: usize, j: usize) {
        let (at_i, at_j) = (self.read(i), self.read(j));
        self.write(i, at_j);
        self.write(j, at_i);
    }

    /// Writes only one field of an element: `nodes.write_field(i, |node| &mut node.left, child)`.
    ///
    /// # Panics
    /// If `field` returns something outside the element.
    #[inline(always)]
    #[track_caller]
    pub fn write_field<F: Copy>(
        &mut self,
        index: usize,
        field: impl FnOnce(&mut T) -> &mut F,
        value: F,
    ) {
        let element = &mut self.values[index];
        let start = std::ptr::from_ref(element);
        let field = field(element);
        *field = value;
        let offset = offset_within(start, field);
        self.trace::<F>(index, offset, true);
    }

    /// The contents, for loading input. An algorithm that writes through this falsifies its cost.
    pub fn untraced_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

impl<T: Copy, M: Memory, S: Deref<Target = [T]>> Index<usize> for Array<T, M, S> {
    type Output = T;

    #[inline(always)]
    #[track_caller]
    fn index(&self, index: usize) -> &T {
        let element = &self.values[index];
        self.trace::<T>(index, 0, false);
        element
    }
}

impl<T: Copy, M: Memory, S: DerefMut<Target = [T]>> IndexMut<usize> for Array<T, M, S> {
    #[inline(always)]
    #[track_caller]
    fn index_mut(&mut self, index: usize) -> &mut T {
        let element = &mut self.values[index];
        trace::<T, M>(&self.memory, self.address + (index * size_of::<T>()) as u64, true);
        element
    }
}

/// An access of an `F`, by the caller.
#[inline(always)]
#[track_caller]
fn trace<F, M: Memory>(memory: &M, address: u64, is_write: bool) {
    if size_of::<F>() > 0 {
        memory.access(address, Kind::new(size_of::<F>() as u32, is_write), Location::caller());
    }
}

#[inline(always)]
fn offset_within<T, F>(element: *const T, field: *const F) -> usize {
    let offset = field.addr().wrapping_sub(element.addr());
    assert!(offset.saturating_add(size_of::<F>()) <= size_of::<T>(), "not a field of the element");
    offset
}
