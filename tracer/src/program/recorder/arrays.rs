//! Divides the address space into arrays. A trace's arrays never overlap, so a new one cuts back
//! those in its way.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use aram_traces::{Allocation, Extents, Marker, limits};
use foldhash::HashMap;
use indexmap::IndexSet;

use crate::program::names::code::{Object, Placed};
use crate::program::names::symbols;

/// An index among the names.
pub(super) type Name = u32;

/// The shares of a trace's limits on names that globals may take, and all automatic names.
const GLOBALS_SHARE: f64 = 0.4;
const AUTOMATIC_SHARE: f64 = 0.8;

/// Each process has so many addresses.
pub(super) const SPACE_BYTES: u64 = 1 << 47;

/// The arrays of one process.
#[derive(Clone, Default)]
pub(super) struct Space {
    /// What is added to its addresses in the trace.
    pub(super) base: u64,
    extents: Extents<Name>,
    /// The length of each array that the program has named a part of, by its start.
    divided: HashMap<u64, u64>,
    /// The ranges that its allocator has had, and the last of them.
    heaps: BTreeSet<(u64, u64)>,
    heap: Range<u64>,
}

/// The names of all arrays, and the markers on their way into a batch.
#[derive(Default)]
pub(super) struct Log {
    names: IndexSet<Arc<str>, foldhash::fast::RandomState>,
    name_bytes: usize,
    /// Whether some array did not get its own name.
    pub(super) lacks_names: bool,
    /// The next batch's, each with its position there; and the position of the next ones.
    pub(super) markers: Vec<(usize, Marker)>,
    pub(super) position: usize,
}

/// A space, with the log that its changes go to.
pub(super) struct Arrays<'a> {
    pub(super) space: &'a mut Space,
    pub(super) log: &'a mut Log,
}

impl Log {
    #[inline(always)]
    pub(super) fn mark(&mut self, marker: Marker) {
        self.markers.push((self.position, marker));
    }

    pub(super) fn mark_fill(&mut self, name: Option<Name>) {
        self.mark(Marker::Fill(name.map(|name| self.names[name as usize].clone())));
    }

    pub(super) fn name(&mut self, text: &str) -> Name {
        let (index, is_new) = self.names.insert_full(symbols::bounded(text));
        self.name_bytes += if is_new { self.names[index].len() } else { 0 };
        index as Name
    }

    fn name_within(&mut self, share: f64, text: &str) -> Option<Name> {
        let has_room = (self.names.len() as f64) < share * limits::NAMES as f64
            && (self.name_bytes as f64) < share * limits::NAMES_BYTES as f64;
        let name = (has_room || self.names.contains(text)).then(|| self.name(text));
        self.lacks_names |= name.is_none();
        name
    }

    /// A name that the program did not choose, and that should not make the recording fail.
    pub(super) fn automatic_name(&mut self, text: &str) -> Name {
        self.name_within(AUTOMATIC_SHARE, text).unwrap_or_else(|| self.name("(other)"))
    }
}

impl Arrays<'_> {
    /// Makes `range` an array.
    pub(super) fn claim(&mut self, range: Range<u64>, name: Name) {
        let range = range.start..range.end.min(SPACE_BYTES);
        let Some(bytes) = range.end.checked_sub(range.start).filter(|&bytes| bytes > 0) else {
            return;
        };
        while self.space.extents.insert(range.start, bytes, name).is_err() {
            self.release(range.clone());
        }
        self.announce(range.start, bytes, name);
    }

    fn announce(&mut self, start: u64, bytes: u64, name: Name) {
        let name = self.log.names[name as usize].clone();
        self.log.mark(Marker::Allocate(Allocation::new(name, self.space.base + start, bytes, 1)));
    }

    /// Has the trace begin all of them, as a child inherits them.
    pub(super) fn announce_all(&mut self) {
        self.space.heap = 0..0;
        std::mem::take(&mut self.space.heaps)
            .into_iter()
            .for_each(|(start, end)| self.add_heap(start..end));
        let mut end = SPACE_BYTES;
        while end > 0
            && let Some(array) = self.space.extents.last_in(0, end).cloned()
        {
            self.announce(array.start, array.bytes, array.value);
            end = array.start;
        }
    }

    /// Takes `range` out of all arrays.
    pub(super) fn release(&mut self, range: Range<u64>) {
        while !range.is_empty()
            && let Some(other) =
                self.space.extents.last_in(range.start, range.end - range.start).cloned()
        {
            self.space.extents.remove(other.start);
            self.log.mark(Marker::Free(self.space.base + other.start));
            self.claim(other.start..range.start, other.value);
            self.claim(range.end..other.start + other.bytes, other.value);
        }
    }

    pub(super) fn allocate(&mut self, start: u64, bytes: u64, name: Name) {
        self.undivide(start);
        let block = start..start.saturating_add(bytes).min(SPACE_BYTES);
        if !block.is_empty() && self.space.extents.insert(start, block.end - start, name).is_ok() {
            return self.announce(start, block.end - start, name);
        }
        // The allocator has got this memory outside of any call that is watched.
        self.around(start).into_iter().for_each(|(mapping, _)| self.add_heap(mapping));
        self.claim(block, name);
    }

    /// Frees the block at `start`, with the parts of it that have names of their own.
    pub(super) fn free(&mut self, start: u64) {
        if let Some(bytes) = self.undivide(start) {
            self.release(start..start + bytes);
        } else if self.space.extents.remove(start).is_some() {
            self.log.mark(Marker::Free(self.space.base + start));
        }
    }

    fn undivide(&mut self, start: u64) -> Option<u64> {
        if self.space.divided.is_empty() { None } else { self.space.divided.remove(&start) }
    }

    /// Gives `range` another name, until the block that it lies in is freed.
    pub(super) fn divide(&mut self, range: Range<u64>, name: Name) {
        if let Some(whole) = self.space.extents.at(range.start) {
            self.space.divided.entry(whole.start).or_insert(whole.bytes);
        }
        self.claim(range, name);
    }

    /// The array that holds `address`.
    pub(super) fn around(&self, address: u64) -> Option<(Range<u64>, Name)> {
        self.space
            .extents
            .at(address)
            .map(|extent| (extent.start..extent.start + extent.bytes, extent.value))
    }

    /// Gives `range` to the allocator.
    pub(super) fn add_heap(&mut self, range: Range<u64>) {
        let (base, range) = (self.space.base, range.start..range.end.min(SPACE_BYTES));
        if !range.is_empty()
            && (range.start < self.space.heap.start || self.space.heap.end < range.end)
        {
            self.log.mark(Marker::Heap { first: base + range.start, last: base + range.end - 1 });
            self.space.heap = range.clone();
            self.space.heaps.insert((range.start, range.end));
        }
    }

    /// Makes each global of `object` an array. What lies between them is named after its file.
    pub(super) fn add_globals(&mut self, object: &Object, placed: &Placed) {
        self.release(placed.span.clone());
        let file = self.log.automatic_name(&format!("[{}]", object.name));
        let mut done = placed.span.start;
        for variable in &object.symbols.variables {
            let start = variable.address.wrapping_add(placed.bias);
            let end = start.saturating_add(variable.bytes);
            if done <= start
                && end <= placed.span.end
                && let Some(name) =
                    self.log.name_within(GLOBALS_SHARE, &symbols::demangled(&variable.name))
            {
                self.claim(done..start, file);
                self.claim(start..end, name);
                done = end;
            }
        }
        self.claim(done..placed.span.end, file);
    }
}
