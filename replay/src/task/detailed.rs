//! The costed cache, if it prefetches or has sub-blocks.

use aram_traces::SiteId;

use super::inspector::Findings;
use super::wear::LineWear;
use crate::Result;
use crate::cache::{General, Listing};
use crate::lane::{Stage, Then};
use crate::touch::{Block, Key, LineIds, Request, Tag, Touches};

/// Requests are served in groups of this many, to bound the list of their transfers.
const GROUP: usize = 1024;

pub(crate) struct Detailed {
    cache: General,
    /// From an address to its line, and to its sub-block.
    line_shift: u32,
    part_shift: u32,
    /// By sub-block.
    sent: Touches,
    wear: Option<(LineWear, LineIds)>,
}

impl Detailed {
    pub(crate) fn new(cache: General, line_shift: u32, part_shift: u32, wear: bool) -> Self {
        let wear = wear.then(|| (LineWear::new(part_shift), LineIds::new(true)));
        Self { cache, line_shift, part_shift, sent: Touches::default(), wear }
    }

    pub(crate) fn feed(&mut self, block: &Block) -> Result<()> {
        let mut sites = block.request_sites.iter().copied();
        for requests in block.requests.chunks(GROUP) {
            self.serve(requests, |_| sites.next())?;
            self.note_wear()?;
        }
        if block.ends_warmup {
            self.cache.restart();
            self.wear.iter_mut().for_each(|(wear, _)| wear.restart());
        }
        Ok(())
    }

    /// Leaves the transfers of `requests` in `sent`.
    fn serve(
        &mut self,
        requests: &[Request],
        mut site_of: impl FnMut(Option<Tag>) -> Option<SiteId>,
    ) -> Result<()> {
        let (shift, part_shift) = (self.line_shift, self.part_shift);
        let (in_line, in_part) = ((1 << shift) - 1, (1 << part_shift) - 1);
        self.sent.clear();
        for &Request { first, last, flags, tag } in requests {
            self.cache.site = site_of(tag);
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

    pub(crate) fn finish(mut self, flush: bool) -> Result<Findings> {
        self.sent.clear();
        self.cache.flush(&mut self.sent);
        if flush {
            self.note_wear()?;
        }
        Ok(Findings { by_tag: self.cache.counts, wear: self.wear.map(|(wear, _)| wear) })
    }
}

/// It sends on sub-blocks. A tag stands for its site.
impl Stage for Detailed {
    fn pass(&mut self, touches: &mut Touches, then: Then) -> Result<()> {
        self.serve(&touches.requests, |tag| tag)?;
        touches.requests.clear();
        (then == Then::Flush).then(|| self.cache.flush(&mut self.sent));
        std::mem::swap(touches, &mut self.sent);
        Ok(())
    }
}
