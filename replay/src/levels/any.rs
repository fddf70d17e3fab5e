//! A level of any shape and policy.

use std::ops::{Range, RangeInclusive};

use super::Stage;
use crate::Result;
use crate::cache::General;
use crate::counts::Counts;
use crate::touch::Touches;

impl Stage for General {
    fn pass(&mut self, touches: &Touches, run: Range<usize>, sent: &mut Touches) -> Result<()> {
        run.into_iter().try_for_each(|i| {
            let line = touches.lines[i];
            self.touch(line..=line, touches.flags[i], touches.tags.get(i).copied(), sent)
        })
    }

    fn write_back(&mut self, lines: RangeInclusive<u64>, sent: &mut Touches) {
        Self::write_back(self, lines, sent);
    }

    fn counts(&self) -> Counts {
        self.counts.total()
    }

    fn restart(&mut self) {
        self.counts.0.clear();
    }
}
