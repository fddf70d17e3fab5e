use std::ops::{Deref, DerefMut};

use aram_traces::memory::Grow;

use super::{Array, Owned, trace};
use crate::{Memory, Traced};

/// An [`Array`] that grows. It begins with room for one element, and moves to twice the room when it
/// is full. That copy is traced.
pub type Vector<T, M = Traced> = Array<T, M, Growing<T, M>>;

/// What holds a vector's elements.
#[derive(Debug)]
pub struct Growing<T, M: Memory> {
    owned: Owned<T, M>,
    room: usize,
    name: Box<str>,
}

impl<T: Copy, M: Memory> Vector<T, M> {
    pub(crate) fn empty(memory: &M, name: &str) -> Self {
        let owned = Owned::new(memory, name, Vec::new(), 1, false);
        Self::at(owned.address, memory, Growing { owned, room: 1, name: name.into() })
    }

    /// Writes a new last element.
    #[inline]
    #[track_caller]
    pub fn push(&mut self, value: T) {
        let index = self.len();
        if index == self.values.room {
            self.double();
        }
        self.values.owned.values.grow(value);
        self.trace::<T>(index, 0, true);
    }

    /// Reads the last element, and removes it. The room stays.
    #[inline]
    #[track_caller]
    pub fn pop(&mut self) -> Option<T> {
        let value = self.values.owned.values.pop()?;
        self.trace::<T>(self.len(), 0, false);
        Some(value)
    }

    #[cold]
    #[track_caller]
    fn double(&mut self) {
        let Growing { owned, room, name } = &mut self.values;
        *room *= 2;
        let moved = Owned::new(&self.memory, name, std::mem::take(&mut owned.values), *room, false);
        for offset in (0..moved.len()).map(|index| (index * size_of::<T>()) as u64) {
            trace::<T, M>(&self.memory, owned.address + offset, false);
            trace::<T, M>(&self.memory, moved.address + offset, true);
        }
        (self.address, *owned) = (moved.address, moved);
    }
}

impl<T, M: Memory> Deref for Growing<T, M> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.owned
    }
}

impl<T, M: Memory> DerefMut for Growing<T, M> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.owned
    }
}
