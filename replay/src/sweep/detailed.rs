//! The costed cache, if it prefetches or has sub-blocks.

use std::ops::Range;

use super::inspector::Findings;
use super::wear::LineWear;
use crate::Result;
use crate::cache::General;
use crate::touch::{Block, Key, LineIds, Request, Touches};

/// Requests are served in groups of this many, to bound the list of their transfers.
const GROUP: usize = 1024;

pub(super) struct Detailed {
    cache: General,
    /// From an address to its line, and to its sub-block.
    line_shift: u32,
    pub(super) part_shift: u32,
    /// By sub-block.
    pub(super) sent: Touches,
    wear: Option<(LineWear, LineIds)>,
}

impl Detailed {
    pub(super) fn new(cache: General, line_shift: u32, part_shift: u32, wear: bool) -> Self {
        let wear = wear.then(|| (LineWear::new(part_shift), LineIds::new(true)));
        Self { cache, line_shift, part_shift, sent: Touches::default(), wear }
    }

    pub(super) fn feed(&mut self, block: &Block) -> Result<()> {
        for start in (0..block.requests.len()).step_by(GROUP) {
            self.serve(block, start..block.requests.len().min(start + GROUP))?;
            self.note_wear()?;
        }
        if block.ends_warmup {
            self.cache.counts.0.clear();
            self.wear.iter_mut().for_each(|(wear, _)| wear.restart());
        }
        Ok(())
    }

    /// Serves this `part` of the block's requests, and leaves their transfers in `sent`.
    pub(super) fn serve(&mut self, block: &Block, part: Range<usize>) -> Result<()> {
        let (shift, part_shift) = (self.line_shift, self.part_shift);
        let (in_line, in_part) = ((1 << shift) - 1, (1 << part_shift) - 1);
        self.sent.clear();
        for i in part {
            let Request { first, last, flags, tag } = block.requests[i];
            self.cache.site = block.request_sites.get(i).copied();
            let lines = first >> shift..=last >> shift;
            let Some(flags) = flags else {
                self.cache.write_back(lines, &mut self.sent);
                continue;
            };
            for start in lines.map(|line| line << shift) {
                let (first, last) = (first.max(start), last.min(start | in_line));
                let is_whole = first & in_part == 0 && last & in_part == in_part;
                let flags = if is_whole { flags } else { Key(flags.0 & Key::WRITE) };
                self.cache.touch(
                    first >> part_shift..=last >> part_shift,
                    flags,
                    tag,
                    &mut self.sent,
                )?;
            }
        }
        Ok(())
    }

    /// Leaves the dirty lines' transfers in `sent`.
    pub(super) fn flush(&mut self) {
        self.sent.clear();
        self.cache.flush(&mut self.sent);
    }

    fn note_wear(&mut self) -> Result<()> {
        let (Some((wear, ids)), sent) = (&mut self.wear, &self.sent) else { return Ok(()) };
        let mut new_lines = Vec::new();
        for i in (0..sent.len()).filter(|&i| sent.flags[i].is_write()) {
            let id = ids.id_of(sent.lines[i], &mut new_lines)?;
            wear.meet(&new_lines);
            new_lines.clear();
            wear.write(id, sent.tags[i]);
        }
        Ok(())
    }

    pub(super) fn finish(mut self, flush: bool) -> Result<Findings> {
        self.flush();
        if flush {
            self.note_wear()?;
        }
        Ok(Findings { by_tag: self.cache.counts, wear: self.wear.map(|(wear, _)| wear) })
    }
}
