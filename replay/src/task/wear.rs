use std::cmp::Reverse;

use aram_traces::memory::Grow;

use crate::outcome::{HotLine, Wear};
use crate::touch::{LineId, Tag};

const HOTTEST: usize = 10;

/// Write transfers per line.
pub(crate) struct LineWear {
    /// From a line to its address.
    shift: u32,
    /// In the order of their ids.
    lines: Vec<Line>,
}

struct Line {
    number: u64,
    transfers: u64,
    last_tag: Tag,
    earlier_tag: Tag,
}

impl LineWear {
    pub(crate) fn new(shift: u32) -> Self {
        Self { shift, lines: Vec::new() }
    }

    pub(crate) fn meet(&mut self, numbers: &[u64]) {
        self.lines.grow_by(numbers.iter().map(|&number| Line {
            number,
            transfers: 0,
            last_tag: 0,
            earlier_tag: 0,
        }));
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, line: LineId, tag: Tag) {
        let line = &mut self.lines[line as usize - 1];
        (line.transfers, line.earlier_tag, line.last_tag) =
            (line.transfers + 1, line.last_tag, tag);
    }

    /// Undoes the line's last [`write`](Self::write).
    pub(crate) fn take_back(&mut self, line: LineId) {
        let line = &mut self.lines[line as usize - 1];
        (line.transfers, line.last_tag) = (line.transfers - 1, line.earlier_tag);
    }

    pub(crate) fn restart(&mut self) {
        self.lines.iter_mut().for_each(|line| line.transfers = 0);
    }

    pub(crate) fn summarize(mut self, array_of: impl Fn(Tag) -> String) -> Wear {
        self.lines.retain(|line| line.transfers > 0);
        let mut transfers = Vec::new();
        transfers.grow_by(self.lines.iter().map(|line| line.transfers));
        let (count, total) = (transfers.len(), transfers.iter().sum::<u64>());
        if count == 0 {
            return Wear::default();
        }
        let mut percentile =
            |percent: usize| *transfers.select_nth_unstable((count * percent).div_ceil(100) - 1).1;
        let heat = |line: &Line| (Reverse(line.transfers), line.number);
        self.lines.select_nth_unstable_by_key(HOTTEST.min(count) - 1, heat);
        self.lines.truncate(HOTTEST);
        self.lines.sort_unstable_by_key(heat);
        let hot = |line: &Line| HotLine {
            address: line.number << self.shift,
            write_transfers: line.transfers,
            array: array_of(line.last_tag),
        };
        Wear {
            lines_written: count as u64,
            max: self.lines[0].transfers,
            mean: total as f64 / count as f64,
            p50: percentile(50),
            p90: percentile(90),
            p99: percentile(99),
            hottest_lines: self.lines.iter().map(hot).collect(),
        }
    }
}
