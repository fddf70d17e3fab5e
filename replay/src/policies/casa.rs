//! Cost-aware self-adaptive replacement (Ou and Härder, 2010). Clean lines C and dirty lines D each
//! have an LRU list, and C has a target τ, at first half of the set. A read hit in C raises τ by
//! |D| / |C| times 1 / (1 + ω), and a write hit in D lowers it by |C| / |D| times ω / (1 + ω). The
//! victim is C's oldest if |C| ≥ τ, and otherwise D's.

use super::parts::Timed;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "casa",
    help: "write-aware: lists of clean and of dirty lines, balanced by their hits and omega",
    parameters: &[],
    build: |_| {
        let per_set = Online::per_set(|set, omega| Casa {
            ways: set.ways as f64,
            target: set.ways as f64 / 2.0,
            read_weight: 1.0 / (1.0 + omega),
            write_weight: omega / (1.0 + omega),
            lists: Timed::default(),
        });
        Ok(Online { uses_omega: true, ..per_set })
    },
};

const CLEAN: usize = 0;
const DIRTY: usize = 1;

struct Casa {
    ways: f64,
    target: f64,
    read_weight: f64,
    write_weight: f64,
    lists: Timed<2>,
}

impl Policy for Casa {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        let [clean, dirty] = [CLEAN, DIRTY].map(|list| self.lists.len(list) as f64);
        self.target = match (self.lists.list_of(slot), touch.is_write()) {
            (CLEAN, false) => (self.target + self.read_weight * dirty / clean).min(self.ways),
            (DIRTY, true) => (self.target - self.write_weight * clean / dirty).max(0.0),
            _ => self.target,
        };
        self.lists.remove(slot);
        self.fill(slot, touch);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        self.lists.push(if touch.is_dirty() { DIRTY } else { CLEAN }, slot, ());
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let clean = self.lists.len(CLEAN);
        self.lists.pop(if clean > 0 && clean as f64 >= self.target { CLEAN } else { DIRTY })
    }

    fn written_back(&mut self, slot: usize) {
        self.lists.transfer(CLEAN, slot);
    }
}
