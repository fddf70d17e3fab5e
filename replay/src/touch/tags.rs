use std::ops::Range;
use std::sync::Arc;

use aram_traces::memory::Grow;
use aram_traces::{Batch, CompactLayout, Hint, Marker, Site, SiteId};
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use multiversion::multiversion;

use crate::Result;

/// Stands for one combination of an array's name, a phase and a site.
pub(crate) type Tag = u32;

/// Accesses without a site remember what was last found in their page.
const PAGE_MEMOS: usize = 4096;
/// Any access tries what was last found at nearly its address.
const NEARBY_HINTS: usize = 1 << 14;
const RECENT_NAMES: usize = 251;

/// What the tags stand for. An array, a phase or a site is its index plus one, or 0 for none.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct TagNames {
    pub(crate) arrays: IndexSet<Arc<str>, RandomState>,
    pub(crate) phases: IndexSet<Arc<str>, RandomState>,
    pub(crate) sites: Vec<Arc<Site>>,
    /// In order of first access, or else of sites.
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

/// What the tags must tell apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// A site's number is its tag.
    Sites,
    /// Reads get any tag.
    Writes,
    All,
}

/// Finds the array, the phase and the site of each access.
pub(crate) struct Tagger {
    detail: Detail,
    layout: CompactLayout<u32>,
    phase: u32,
    /// First the pages', then the sites'.
    memos: Vec<Memo>,
    nearby: Vec<Hint>,
    last_found: Hint,
    recent_names: Vec<Option<(Arc<str>, u32)>>,
    pub(crate) names: TagNames,
}

impl Tagger {
    pub(crate) fn new(detail: Detail) -> Self {
        Self {
            detail,
            layout: CompactLayout::default(),
            phase: 0,
            memos: Vec::new(),
            nearby: vec![Hint::default(); NEARBY_HINTS],
            last_found: Hint::default(),
            recent_names: vec![None; RECENT_NAMES],
            names: TagNames::default(),
        }
    }

    /// One for each access of `batch`. `tags` is room for them.
    pub(crate) fn tag<'a>(
        &mut self,
        batch: &'a Batch,
        tags: &'a mut Vec<Tag>,
    ) -> Result<&'a [Tag]> {
        self.names.sites.grow_by(batch.new_sites().iter().cloned());
        let callers = batch.new_sites().iter().map(|site| site.caller).max().unwrap_or(0);
        let (highest, defined) =
            (highest(batch.sites()).max(callers), self.names.sites.len() as SiteId);
        if highest > defined {
            let cause = format!("site {highest} is used, but not defined");
            return Err(aram_traces::Error::InvalidEvent(cause).into());
        }
        if self.detail == Detail::Sites {
            let new = self.names.tags.len() as SiteId..=defined;
            self.names.tags.extend(new.map(|site| [0, 0, site]));
            tags.resize(batch.len(), 0);
            return Ok(if batch.sites().is_empty() { tags } else { batch.sites() });
        }
        let unused = Memo { hint: Hint::default(), array: 0, phase: u32::MAX, tag: 0 };
        self.memos.resize(PAGE_MEMOS + 1 + self.names.sites.len(), unused);
        tags.resize(batch.len(), 0);
        for (run, marker) in batch.runs() {
            self.tag_run(batch, run, tags);
            marker.map_or(Ok(()), |marker| self.pass(marker))?;
        }
        Ok(tags)
    }

    fn tag_run(&mut self, batch: &Batch, run: Range<usize>, tags: &mut [Tag]) {
        let (sites, addresses) = (batch.sites(), batch.addresses());
        let place_and_site = |i: usize| match sites.get(i) {
            Some(&site) => (PAGE_MEMOS + site as usize, site),
            None => ((addresses[i] >> 12) as usize % PAGE_MEMOS, 0),
        };
        if self.detail == Detail::Writes {
            for start in run.clone().step_by(64) {
                let kinds = batch.kinds()[start..run.end.min(start + 64)].iter().enumerate();
                let mut writes =
                    kinds.fold(0, |all, (i, kind)| all | u64::from(kind.is_write()) << i);
                while writes != 0 {
                    let i = start + writes.trailing_zeros() as usize;
                    tags[i] = self.tag_of(addresses[i], place_and_site(i).0, 0);
                    writes &= writes - 1;
                }
            }
        } else if self.layout.arrays().is_empty() && sites.is_empty() && !run.is_empty() {
            let tag = self.tag_of(0, 0, 0);
            tags[run].fill(tag);
        } else {
            for ((tag, &address), i) in
                tags[run.clone()].iter_mut().zip(&addresses[run.clone()]).zip(run)
            {
                let (place, site) = place_and_site(i);
                *tag = self.tag_of(address, place, site);
            }
        }
    }

    fn pass(&mut self, marker: &Marker) -> Result<()> {
        let TagNames { arrays, phases, .. } = &mut self.names;
        self.layout.apply(marker, |array| {
            // A program allocates under a few names again and again.
            let place = &mut self.recent_names[Arc::as_ptr(&array.name).addr() / 16 % RECENT_NAMES];
            match place {
                Some((name, number)) if Arc::ptr_eq(name, &array.name) => *number,
                _ => place.insert((array.name.clone(), number(arrays, &array.name))).1,
            }
        })?;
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

#[multiversion(targets("x86_64+avx2"))]
fn highest(sites: &[SiteId]) -> SiteId {
    sites.iter().fold(0, |highest, &site| highest.max(site))
}

fn number(names: &mut IndexSet<Arc<str>, RandomState>, name: &str) -> u32 {
    names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.into()).0) as u32 + 1
}
