//! Data structures that several policies share. All grow with the slots in use, not the ways.

mod ghosts;
mod lists;
mod predictions;
mod rising_heap;
mod sketch;
mod timed;

use aram_traces::memory::Grow;

pub(super) use ghosts::Ghosts;
pub(super) use lists::{Lists, Weight};
pub(super) use predictions::Predictions;
pub(super) use rising_heap::{RisingHeap, VACANT};
pub(super) use sketch::Sketch;
pub(super) use timed::Timed;

/// Sets the state of `slot`, which may be the first unused one.
#[inline(always)]
pub(super) fn put<T>(states: &mut Vec<T>, slot: usize, state: T) {
    match states.get_mut(slot) {
        Some(held) => *held = state,
        None => states.grow(state),
    }
}
