use std::ops::Range;
use std::sync::Arc;

use aram_traces::{Batch, CompactLayout, Hint, Marker, Site, SiteId};
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::Result;

/// Stands for one combination of an array's name, a phase and a site.
pub(crate) type Tag = u32;

/// Accesses without a site remember what was last found in their page.
const PAGE_MEMOS: usize = 4096;
/// Any access tries what was last found at nearly its address.
const NEARBY_HINTS: usize = 1 << 14;

/// What the tags stand for. An array, a phase or a site is its index plus one, or 0 for none.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct TagNames {
    pub(crate) arrays: IndexSet<Arc<str>, RandomState>,
    pub(crate) phases: IndexSet<Arc<str>, RandomState>,
    pub(crate) sites: Vec<Arc<Site>>,
    /// In order of first access.
    pub(crate) tags: IndexSet<[u32; 3], RandomState>,
}

/// The last access of a site, or to a page. The next is likely to have the same tag.
#[derive(Clone, Copy)]
struct Memo {
    hint: Hint,
    array: u32,
    phase: u32,
    tag: Tag,
}

/// Finds the array, the phase and the site of each access.
pub(crate) struct Tagger {
    with_arrays: bool,
    layout: CompactLayout<u32>,
    phase: u32,
    /// First the pages', then the sites'.
    memos: Vec<Memo>,
    nearby: Vec<Hint>,
    last_found: Hint,
    pub(crate) names: TagNames,
}

impl Tagger {
    /// Without arrays, all accesses count as outside them.
    pub(crate) fn new(with_arrays: bool) -> Self {
        Self {
            with_arrays,
            layout: CompactLayout::default(),
            phase: 0,
            memos: Vec::new(),
            nearby: vec![Hint::default(); NEARBY_HINTS],
            last_found: Hint::default(),
            names: TagNames::default(),
        }
    }

    /// Replaces `tags` with one for each access of `batch`, whose sites must be defined.
    pub(crate) fn tag(&mut self, batch: &Batch, tags: &mut Vec<Tag>) -> Result<()> {
        self.names.sites.extend_from_slice(batch.new_sites());
        let unused = Memo { hint: Hint::default(), array: 0, phase: u32::MAX, tag: 0 };
        self.memos.resize(PAGE_MEMOS + 1 + self.names.sites.len(), unused);
        tags.resize(batch.len(), 0);
        for (run, marker) in batch.runs() {
            self.tag_run(batch, run, tags)?;
            marker.map_or(Ok(()), |marker| self.pass(marker))?;
        }
        Ok(())
    }

    fn tag_run(&mut self, batch: &Batch, run: Range<usize>, tags: &mut [Tag]) -> Result<()> {
        let accesses = tags[run.clone()].iter_mut().zip(&batch.addresses()[run.clone()]);
        let Some(sites) = batch.sites().get(run) else {
            for (tag, &address) in accesses {
                *tag = self.tag_of(address, (address >> 12) as usize % PAGE_MEMOS, 0);
            }
            return Ok(());
        };
        let has_arrays = !self.layout.arrays().is_empty();
        for ((tag, &address), &site) in accesses.zip(sites) {
            let place = PAGE_MEMOS + site as usize;
            *tag = match self.memos.get(place) {
                Some(memo) if !has_arrays && memo.array == 0 && memo.phase == self.phase => {
                    memo.tag
                }
                Some(_) => self.tag_of(address, place, site),
                None => {
                    let cause = format!("site {site} is used, but not defined");
                    return Err(aram_traces::Error::InvalidEvent(cause).into());
                }
            };
        }
        Ok(())
    }

    fn pass(&mut self, marker: &Marker) -> Result<()> {
        let TagNames { arrays, phases, .. } = &mut self.names;
        if self.with_arrays || !matches!(marker, Marker::Allocate(_) | Marker::Free(_)) {
            self.layout.apply(marker, |array| number(arrays, &array.name))?;
        }
        if matches!(marker, Marker::BeginPhase(_) | Marker::EndPhase) {
            self.phase = self.layout.phase().map_or(0, |path| number(phases, path));
        }
        Ok(())
    }

    #[inline(always)]
    fn tag_of(&mut self, address: u64, place: usize, site: SiteId) -> Tag {
        let (memo, arrays) = (&mut self.memos[place], self.layout.arrays());
        let array = match arrays.hinted(address, memo.hint) {
            Some(array) => array.value,
            None if arrays.is_empty() => 0,
            None => {
                let nearby = &mut self.nearby[(address >> 4) as usize % NEARBY_HINTS];
                if arrays.hinted(address, self.last_found).is_some() {
                    *nearby = self.last_found;
                }
                let found =
                    arrays.hinted(address, *nearby).or_else(|| arrays.search(address, nearby));
                if found.is_some() {
                    (memo.hint, self.last_found) = (*nearby, *nearby);
                }
                found.map_or(0, |array| array.value)
            }
        };
        if (memo.array, memo.phase) != (array, self.phase) {
            let tag = self.names.tags.insert_full([array, self.phase, site]).0 as Tag;
            *memo = Memo { array, phase: self.phase, tag, ..*memo };
        }
        memo.tag
    }
}

fn number(names: &mut IndexSet<Arc<str>, RandomState>, name: &str) -> u32 {
    names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.into()).0) as u32 + 1
}
