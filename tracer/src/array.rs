use std::panic::Location;
use std::slice::SliceIndex;

use aram_traces::{Kind, Marker};

use crate::{Memory, Traced};

/// A fixed-length array whose reads and writes are the accesses of a trace.
///
/// A [`Memory`] makes it, and dropping it frees it. An index out of range panics, as for a slice.
#[derive(Debug)]
pub struct Array<T, M: Memory = Traced> {
    values: Vec<T>,
    address: u64,
    memory: M,
}

impl<T: Copy, M: Memory> Array<T, M> {
    pub(crate) fn new(memory: &M, name: &str, values: Vec<T>, pinned: bool) -> Self {
        let bytes = size_of_val(values.as_slice()) as u64;
        let address = memory.place(name, bytes, size_of::<T>() as u32, pinned);
        Self { values, address, memory: memory.clone() }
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
        let value = self.values[index];
        self.trace::<T>(index, 0, false);
        value
    }

    /// Writes one element.
    #[inline(always)]
    #[track_caller]
    pub fn write(&mut self, index: usize, value: T) {
        self.values[index] = value;
        self.trace::<T>(index, 0, true);
    }

    /// Exchanges two elements: two reads, then two writes.
    #[inline(always)]
    #[track_caller]
    pub fn swap(&mut self, i: usize, j: usize) {
        let (at_i, at_j) = (self.read(i), self.read(j));
        self.write(i, at_j);
        self.write(j, at_i);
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

    /// Has the caches write back one element or a range of them, as a persistent data structure
    /// must: `table.write_back(i)`, `log.write_back(start..end)`. This is no access.
    #[inline]
    #[track_caller]
    pub fn write_back(&self, elements: impl SliceIndex<[T]>) {
        let part = &self.values[elements];
        let offset = std::ptr::from_ref(part).addr() - self.values.as_ptr().addr();
        let command = Marker::write_back(self.address + offset as u64, size_of_val(part) as u64);
        command.into_iter().for_each(|command| self.memory.mark(|| command));
    }

    /// The contents, for checking output. An algorithm that reads through this falsifies its cost.
    pub fn untraced(&self) -> &[T] {
        &self.values
    }

    /// The contents, for loading input. An algorithm that writes through this falsifies its cost.
    pub fn untraced_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// The memory that holds this array, to allocate working space from.
    #[inline]
    pub fn memory(&self) -> &M {
        &self.memory
    }

    /// Frees the array now, as dropping it does. Its addresses may be given to a later array.
    pub fn free(self) {}

    #[inline(always)]
    #[track_caller]
    pub(crate) fn trace<F>(&self, index: usize, offset: usize, is_write: bool) {
        if size_of::<F>() > 0 {
            let address = self.address + (index * size_of::<T>() + offset) as u64;
            self.memory.access(
                address,
                Kind::new(size_of::<F>() as u32, is_write),
                Location::caller(),
            );
        }
    }
}

#[inline(always)]
fn offset_within<T, F>(element: *const T, field: *const F) -> usize {
    let offset = field.addr().wrapping_sub(element.addr());
    assert!(offset.saturating_add(size_of::<F>()) <= size_of::<T>(), "not a field of the element");
    offset
}

impl<T, M: Memory> Drop for Array<T, M> {
    fn drop(&mut self) {
        self.memory.release(self.address, size_of_val(self.values.as_slice()) as u64);
    }
}
