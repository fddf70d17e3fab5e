use super::{Lists, Weight};
use crate::cache::{Eviction, Touch};

/// `N` queues of evicted lines. A line finds its ghost through the note that it left with.
#[derive(Default)]
pub(crate) struct Ghosts<const N: usize, W: Weight = ()> {
    /// Each carries its line's id, or 0 when it is spare.
    queues: Lists<N, u32, W>,
    spare: Vec<u32>,
}

impl<const N: usize, W: Weight> Ghosts<N, W> {
    #[inline(always)]
    pub(crate) fn len(&self, queue: usize) -> u64 {
        self.queues.len(queue)
    }

    /// Remembers the victim in `slot`.
    #[inline(always)]
    pub(crate) fn push(&mut self, queue: usize, slot: usize, set: &mut Eviction<'_>) {
        let ghost = self.spare.pop().map_or(self.queues.slots(), |ghost| ghost as usize);
        self.queues.push_weighing(queue, ghost, set.line_id(slot), set.bytes(slot));
        set.leave_note(ghost as u32 + 1);
    }

    /// Remembers the victim in `slot`, and forgets the oldest while that makes more than `most`.
    #[inline(always)]
    pub(crate) fn push_within(&mut self, most: u64, slot: usize, set: &mut Eviction<'_>) {
        self.push(0, slot, set);
        while self.len(0) > most {
            self.forget_oldest(0);
        }
    }

    #[inline(always)]
    pub(crate) fn forget_oldest(&mut self, queue: usize) {
        let ghost = self.queues.pop(queue);
        self.release(ghost);
    }

    /// If the line that missed is remembered, forgets it and returns its queue.
    #[inline(always)]
    pub(crate) fn take(&mut self, touch: Touch) -> Option<usize> {
        // One test for "never evicted" and "forgotten": they alternate unpredictably.
        let ghost = touch.note().saturating_sub(1) as usize;
        if self.queues.slots() == 0 || *self.queues.data(ghost) != touch.line_id() {
            return None;
        }
        self.queues.remove(ghost);
        self.release(ghost);
        Some(self.queues.list_of(ghost))
    }

    #[inline(always)]
    fn release(&mut self, ghost: usize) {
        *self.queues.data(ghost) = 0;
        self.spare.push(ghost as u32);
    }
}
