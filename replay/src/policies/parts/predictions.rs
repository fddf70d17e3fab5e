use super::RisingHeap;

/// A re-reference prediction for each slot, from 0 to a largest.
pub(crate) struct Predictions {
    largest: u64,
    /// For each slot, the value of `rises` at which its prediction is the largest.
    due: RisingHeap<u64>,
    rises: u64,
}

impl Predictions {
    pub(crate) fn new(largest: u64) -> Self {
        Self { largest, due: RisingHeap::default(), rises: 0 }
    }

    #[inline(always)]
    pub(crate) fn zero(&mut self, slot: usize) {
        *self.due.rank(slot) = self.rises + self.largest;
    }

    /// Gives `slot` one less than the largest, whatever it had.
    pub(crate) fn as_if_new(&mut self, slot: usize) {
        self.due.lower(slot, self.rises + 1);
    }

    /// A new line gets the largest if it `is_distant`, and otherwise one less.
    #[inline(always)]
    pub(crate) fn fill(&mut self, slot: usize, is_distant: bool) {
        self.due.fill(slot, self.rises + u64::from(!is_distant));
    }

    /// The first slot with the largest. If there is none, all rise until there is.
    #[inline(always)]
    pub(crate) fn victim(&mut self) -> usize {
        let slot;
        (slot, self.rises) = self.due.least();
        slot
    }
}
