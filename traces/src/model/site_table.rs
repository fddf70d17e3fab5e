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

/// An instruction outside the user's source has a site for each of the user's lines that lead to it.
/// For whoever means just the instruction, this gives the first of those.
#[derive(Debug, Default, PartialEq)]
pub struct FirstSites {
    by_instruction: foldhash::HashMap<(Arc<str>, u64), SiteId>,
    firsts: Vec<SiteId>,
}

impl FirstSites {
    /// Takes the trace's next site.
    pub fn push(&mut self, site: &Site) {
        let own = self.firsts.len() as SiteId + 1;
        let key = site.object.as_ref().zip(site.instruction).filter(|_| site.caller == 0);
        let first = key.map(|(object, address)| {
            *self.by_instruction.entry((object.clone(), address)).or_insert(own)
        });
        self.firsts.grow(first.unwrap_or(own));
    }

    /// The first site that differs from `site` only in its own frame.
    pub fn of(&self, site: SiteId) -> SiteId {
        (site as usize)
            .checked_sub(1)
            .and_then(|index| self.firsts.get(index))
            .copied()
            .unwrap_or(site)
    }
}
