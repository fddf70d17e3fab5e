//! Low inter-reference recency set (Jiang and Zhang, 2002). Most lines are protected; victims come
//! from a short queue of the others. An unprotected line that is touched again more recently than
//! the oldest protected one changes places with it.
//!
//! The paper's stack is the lines touched since that oldest protected line, so times replace it
//! here. To bound it, an evicted line is forgotten after as many evictions as there are ways.

use aram_traces::spec::Parameter;

use super::parts::{Lists, put};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch, share_of};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "lirs",
    help: "protects the lines with the shortest reuse distance",
    parameters: &[Parameter::new("hir", "0.01", "the unprotected share of the lines")],
    build: |arguments| {
        let share = arguments.real("hir", 0.0..=1.0)?;
        Ok(Online::by_ways(move |ways| Lirs {
            most_protected: ways - share_of(ways, share).max(1),
            ..Lirs::default()
        }))
    },
};

const PROTECTED: usize = 0;
const QUEUE: usize = 1;

#[derive(Default)]
struct Lirs {
    most_protected: u64,
    /// Each line carries the time of its last touch.
    lists: Lists<2, u64>,
    now: u64,
    /// A ring of the latest victims' ids and times.
    evicted: Vec<(u32, u64)>,
    next_evicted: usize,
    /// When the line that missed was last touched, or 0 if that is forgotten.
    incoming_time: u64,
}

impl Lirs {
    /// Places an unprotected or new line that was last touched at `time`.
    #[inline(always)]
    fn place(&mut self, slot: usize, time: u64) {
        let mut list = PROTECTED;
        if self.most_protected == 0 {
            list = QUEUE;
        } else if self.lists.len(PROTECTED) == self.most_protected {
            let oldest = self.lists.oldest(PROTECTED);
            if time > *self.lists.data(oldest) {
                self.lists.move_to(QUEUE, oldest);
            } else {
                list = QUEUE;
            }
        }
        self.lists.push(list, slot, self.now);
    }
}

impl Policy for Lirs {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.now += 1;
        let time = self.lists.remove(slot);
        if self.lists.list_of(slot) == PROTECTED {
            self.lists.push(PROTECTED, slot, self.now);
        } else {
            self.place(slot, time);
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.now += 1;
        self.place(slot, self.incoming_time);
    }

    #[inline(always)]
    fn victim(&mut self, touch: Touch, set: &mut Eviction<'_>) -> usize {
        self.incoming_time = match self.evicted.get(touch.note() as usize) {
            Some(&(line, time)) if line == touch.line_id() => time,
            _ => 0,
        };
        let (slot, cell) = (self.lists.pop(QUEUE), self.next_evicted);
        put(&mut self.evicted, cell, (set.line_id(slot), *self.lists.data(slot)));
        set.leave_note(cell as u32);
        self.next_evicted = if cell + 1 == set.ways() { 0 } else { cell + 1 };
        slot
    }
}
