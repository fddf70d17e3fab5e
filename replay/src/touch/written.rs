use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use aram_traces::memory::Grow;

use super::LineId;

/// The lines that have been written since a wide write-back command last covered them. With it, the
/// time of such a command follows the dirty lines, and not its range.
#[derive(Default)]
pub(super) struct Written {
    lines: BTreeMap<u64, LineId>,
    /// By id, whether it is among those.
    is_listed: Vec<bool>,
}

impl Written {
    pub(super) fn add(&mut self, line: u64, id: LineId) {
        self.is_listed.grow_to(self.is_listed.len().max(id as usize + 1), false);
        if !std::mem::replace(&mut self.is_listed[id as usize], true) {
            self.lines.insert(line, id);
        }
    }

    pub(super) fn take(&mut self, lines: RangeInclusive<u64>, mut visit: impl FnMut(LineId)) {
        while let Some((&line, &id)) = self.lines.range(lines.clone()).next() {
            self.lines.remove(&line);
            self.is_listed[id as usize] = false;
            visit(id);
        }
    }
}
