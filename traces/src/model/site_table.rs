use std::sync::Arc;

use indexmap::IndexSet;

use crate::memory::Grow;
use crate::{Site, SiteId, SourceFile};

/// Sites in a quarter of the room, for a reader that may never need most of them.
#[derive(Debug, Default)]
pub struct SiteTable {
    sites: Vec<Packed>,
    holders: IndexSet<Holders, foldhash::fast::RandomState>,
}

/// An object, a function, a file, whether the instruction is known, and whether it streams.
type Holders = (Option<Arc<str>>, Option<Arc<str>>, Option<Arc<SourceFile>>, bool, bool);

#[derive(Clone, Copy, Debug)]
struct Packed {
    instruction: [u32; 2],
    line: u32,
    caller: SiteId,
    own_frame: SiteId,
    holders: u32,
}

impl SiteTable {
    /// Adds one at the end.
    pub fn push(&mut self, site: &Site) {
        let Site { instruction, object, function, file, line, caller, own_frame, is_streaming } =
            site.clone();
        let own = (object, function, file, instruction.is_some(), is_streaming);
        let last = self.sites.last().map(|last| last.holders as usize);
        let same = last.filter(|&last| self.holders[last] == own);
        let holders = same.unwrap_or_else(|| self.holders.insert_full(own).0) as u32;
        let instruction = bytemuck::cast(instruction.unwrap_or(0));
        self.sites.grow(Packed { instruction, line, caller, own_frame, holders });
    }

    /// The one at `index`, from 0.
    pub fn get(&self, index: usize) -> Option<Site> {
        let Packed { instruction, line, caller, own_frame, holders } = *self.sites.get(index)?;
        let (object, function, file, has_instruction, is_streaming) =
            self.holders[holders as usize].clone();
        let instruction = has_instruction.then(|| bytemuck::cast(instruction));
        Some(Site { instruction, object, function, file, line, caller, own_frame, is_streaming })
    }
}
