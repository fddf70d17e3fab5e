use std::ops::Range;
use std::sync::Arc;

use aram_traces::memory::Grow;
use aram_traces::{Batch, CompactLayout, Extents, FirstSites, Kind, Marker, Site, SiteId, limits};
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use multiversion::multiversion;

use super::Accesses;
use super::heaps::{ALLOCATOR, Heaps};
use super::late_sites::{KEPT_AT_ONCE, LateSites};
use super::shadow::Shadow;
use crate::Result;
use crate::cpu::places;

/// Stands for one combination of an array's name, a phase, a site and a part of a [`Division`].
pub(crate) type Tag = u32;

const RECENT_NAMES: usize = 251;

/// What the tags stand for. Each is its index plus one, or 0 for none.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct TagNames {
    pub(crate) arrays: IndexSet<Arc<str>, RandomState>,
    pub(crate) phases: IndexSet<Arc<str>, RandomState>,
    pub(crate) sites: Vec<Arc<Site>>,
    /// The trace's own numbers for the sites after [`KEPT_AT_ONCE`].
    pub(crate) origins: Vec<SiteId>,
    /// Of the sites up to there.
    pub(crate) firsts: FirstSites,
    /// Each with the name of its process, and its own.
    pub(crate) threads: IndexSet<[Arc<str>; 2], RandomState>,
    /// In order of first access, or else of sites.
    pub(crate) tags: IndexSet<[u32; 4], RandomState>,
}

/// The last tag of a site or an array. The next is likely to be the same.
#[derive(Clone, Copy)]
struct Memo {
    /// Its array, above its scope.
    key: u64,
    tag: Tag,
}

const UNUSED: Memo = Memo { key: u64::MAX, tag: 0 };

/// What the tags must tell apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    /// A site's number is its tag.
    Sites,
    Phases,
    /// As `Arrays`, but reads get any tag.
    Writes,
    /// And phases.
    Arrays,
    All,
}

/// What else the tags tell apart. It takes any detail but `Sites` and `Writes`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Division {
    Threads,
    /// 0 for a read, and 1 for a write.
    Operations,
    /// Each has this `length`. The first also has the accesses before its `start`.
    Windows {
        start: u64,
        length: u64,
    },
}

/// Finds the array, the phase and the site of each access.
pub(crate) struct Tagger {
    detail: Detail,
    layout: CompactLayout<u32>,
    division: Option<Division>,
    /// The accesses so far.
    position: u64,
    /// By the tag of a read, that of a write; or 0.
    writing: Vec<Tag>,
    /// The phase and the thread or window, and a number for that pair.
    now: [u32; 2],
    scope: u32,
    scopes: IndexSet<[u32; 2], RandomState>,
    shadow: Shadow,
    heaps: Heaps,
    /// For the accesses without a site.
    by_array: Vec<Memo>,
    by_site: Vec<Memo>,
    recent_names: Vec<Option<(Arc<str>, u32)>>,
    late: LateSites,
    pub(crate) names: TagNames,
    /// The reads and the writes by tag, twice over. The two take turns, so that a run of one tag does
    /// not wait on itself.
    accesses: Vec<[[u64; 2]; 2]>,
}

impl Tagger {
    pub(crate) fn new(detail: Detail, division: Option<Division>) -> Self {
        let mut names = TagNames::default();
        if division == Some(Division::Operations) {
            names.tags.extend([[0; 4], [0, 0, 0, 1]]);
        }
        Self {
            detail,
            layout: CompactLayout::default(),
            division,
            position: 0,
            writing: Vec::new(),
            now: [0; 2],
            scope: 0,
            scopes: IndexSet::from_iter([[0; 2]]),
            shadow: Shadow::new(),
            heaps: Heaps::default(),
            by_array: vec![UNUSED],
            by_site: Vec::new(),
            recent_names: vec![None; RECENT_NAMES],
            late: LateSites::default(),
            names,
            accesses: Vec::new(),
        }
    }

    /// Counts an access under each of `tags`.
    pub(crate) fn count(&mut self, tags: &[Tag], kinds: &[Kind]) {
        self.accesses.resize(self.names.tags.len(), [[0; 2]; 2]);
        if let Some(&tag) = tags.first()
            && self.detail == Detail::Phases
            && tags.iter().fold(0, |differing, other| differing | other ^ tag) == 0
        {
            let writes = kinds.iter().fold(0, |sum, kind| sum + u32::from(kind.is_write()));
            let [reads, written] = &mut self.accesses[tag as usize][0];
            *reads += tags.len() as u64 - u64::from(writes);
            return *written += u64::from(writes);
        }
        let (counts, (pairs, last)) = (&mut self.accesses[..], tags.as_chunks());
        let mut add = |tag: Tag, turn: usize, kind: Kind| {
            counts[tag as usize][turn][usize::from(kind.is_write())] += 1
        };
        for (&[even, odd], &[first, second]) in pairs.iter().zip(kinds.as_chunks().0) {
            add(even, 0, first);
            add(odd, 1, second);
        }
        last.iter().zip(kinds.last()).for_each(|(&tag, &kind)| add(tag, 0, kind));
    }

    /// Its names, and the reads and writes that have been counted under each tag.
    pub(crate) fn finish(self) -> (TagNames, Vec<[u64; 2]>) {
        (
            self.names,
            self.accesses.iter().map(|[even, odd]| [even[0] + odd[0], even[1] + odd[1]]).collect(),
        )
    }

    /// One for each access of `batch`. `tags` is room for them.
    pub(crate) fn tag<'a>(
        &mut self,
        batch: &'a Batch,
        tags: &'a mut Vec<Tag>,
    ) -> Result<&'a [Tag]> {
        let room = KEPT_AT_ONCE.saturating_sub(self.names.sites.len());
        let (early, late) = batch.new_sites().split_at(room.min(batch.new_sites().len()));
        self.names.sites.grow_by(early.iter().cloned());
        early.iter().for_each(|site| self.names.firsts.push(site));
        late.iter().for_each(|site| self.late.push(site));
        let callers =
            batch.new_sites().iter().map(|site| site.caller.max(site.own_frame)).max().unwrap_or(0);
        let highest = highest(batch.sites()).max(callers);
        if highest as usize > self.names.sites.len().min(KEPT_AT_ONCE) + self.late.len() {
            let cause = format!("site {highest} is used, but not defined");
            return Err(aram_traces::Error::InvalidEvent(cause).into());
        }
        let TagNames { sites, origins, .. } = &mut self.names;
        let renumbered = (highest as usize > KEPT_AT_ONCE).then(|| {
            Vec::from_iter(batch.sites().iter().map(|&own| self.late.number(own, sites, origins)))
        });
        if self.detail == Detail::Sites {
            let new = self.names.tags.len() as SiteId..=self.names.sites.len() as SiteId;
            self.names.tags.extend(new.map(|site| [0, 0, site, 0]));
            if renumbered.is_none() && !batch.sites().is_empty() {
                return Ok(batch.sites());
            }
            *tags = renumbered.unwrap_or_default();
            tags.resize(batch.len(), 0);
            return Ok(tags);
        }
        tags.resize(batch.len(), 0);
        self.by_site.resize(1 + self.names.sites.len(), UNUSED);
        tag_runs(self, batch, renumbered.as_deref().unwrap_or(batch.sites()), tags)?;
        if self.division == Some(Division::Operations) {
            self.tell_writes(batch.kinds(), tags);
        }
        self.position += batch.len() as u64;
        Ok(tags)
    }

    fn tell_writes(&mut self, kinds: &[Kind], tags: &mut [Tag]) {
        self.writing.resize(self.names.tags.len(), 0);
        for (tag, kind) in tags.iter_mut().zip(kinds) {
            let writing = &mut self.writing[*tag as usize];
            if *writing == 0 {
                let [array, phase, site, _] = self.names.tags[*tag as usize];
                *writing = self.names.tag([array, phase, site, 1]);
            }
            *tag = std::hint::select_unpredictable(kind.is_write(), *writing, *tag);
        }
    }

    /// Enters the window of the batch's access at `index`, and returns the index at which that ends.
    #[inline]
    fn enter_window(&mut self, index: usize) -> Result<usize> {
        let Some(Division::Windows { start, length }) = self.division else {
            return Ok(usize::MAX);
        };
        let window = (self.position + index as u64).saturating_sub(start) / length;
        if window != u64::from(self.now[1]) {
            crate::limits::check_windows(window + 1, length)?;
            self.now[1] = window as u32;
            self.scope = self.scopes.insert_full(self.now).0 as u32;
        }
        let end = start.saturating_add(length.saturating_mul(window + 1));
        Ok((end - self.position).try_into().unwrap_or(usize::MAX))
    }

    #[inline(always)]
    fn tag_run(&mut self, batch: &Batch, sites: &[SiteId], run: Range<usize>, tags: &mut [Tag]) {
        let Self { detail, layout, now, scope, shadow, heaps, by_array, by_site, names, .. } = self;
        let (arrays, [phase, thread], scope) = (layout.arrays(), *now, *scope);
        let (by_array, by_site) = (&mut by_array[..], &mut by_site[..]);
        let mut tag_of = |array: u32, site: SiteId| {
            let key = u64::from(array) << 32 | u64::from(scope);
            let memo =
                if site == 0 { &mut by_array[array as usize] } else { &mut by_site[site as usize] };
            if memo.key != key {
                *memo = Memo { key, tag: names.tag([array, phase, site, thread]) };
            }
            memo.tag
        };
        let (tags, accesses) = (&mut tags[run.clone()], Accesses::of(batch).part(run.clone()));
        // A closure would be left out of line, and so without the caller's vectors.
        #[inline(always)]
        fn find(
            finders: (&mut Shadow, &Heaps, &Extents<u32>),
            accesses: Accesses,
            found: &mut [u32],
        ) {
            let (shadow, heaps, arrays) = finders;
            shadow.find(accesses.addresses, arrays, found);
            heaps.claim(accesses.addresses, accesses.kinds, found);
        }
        match sites.get(run.clone()).filter(|_| *detail == Detail::All) {
            Some(sites) => {
                find((shadow, heaps, arrays), accesses, tags);
                tags.iter_mut().zip(sites).for_each(|(tag, &site)| *tag = tag_of(*tag, site));
            }
            None if arrays.is_empty() || *detail == Detail::Phases => tags.fill(tag_of(0, 0)),
            None if *detail == Detail::Writes => {
                for (start, kinds) in (0..).step_by(64).zip(accesses.kinds.chunks(64)) {
                    let bit = |(i, kind): (usize, &Kind)| u64::from(kind.is_write()) << i;
                    let writes = kinds.iter().enumerate().map(bit).fold(0, |all, bit| all | bit);
                    for i in places(writes).map(|i| start + i) {
                        find((shadow, heaps, arrays), accesses.part(i..i + 1), &mut tags[i..=i]);
                        tags[i] = tag_of(tags[i], 0);
                    }
                }
            }
            None => {
                find((shadow, heaps, arrays), accesses, tags);
                tags.iter_mut().for_each(|tag| *tag = tag_of(*tag, 0));
            }
        }
    }

    fn pass(&mut self, marker: &Marker) -> Result<()> {
        match marker {
            Marker::Switch { process, thread } if self.division == Some(Division::Threads) => {
                return self.switch([process.clone(), thread.clone()]);
            }
            Marker::BeginPhase(_) | Marker::EndPhase => {}
            _ if self.detail == Detail::Phases => return Ok(()),
            &Marker::Heap { first, last } => {
                self.heaps.allocator = self.number_of(&ALLOCATOR.into())?;
                self.heaps.add(first, last);
                return Ok(());
            }
            Marker::Fill(name) => {
                self.heaps.filled = name.as_ref().map_or(Ok(0), |name| self.number_of(name))?;
                return Ok(());
            }
            Marker::WriteBack { .. } | Marker::Switch { .. } | Marker::Fence => return Ok(()),
            _ => {}
        }
        let new_array =
            if let Marker::Allocate(array) = marker { self.number_of(&array.name)? } else { 0 };
        let (changed, phases) = (self.layout.apply(marker, |_| new_array)?, &mut self.names.phases);
        match changed {
            Some((start, bytes)) => self.shadow.change(start, bytes, new_array),
            None => {
                self.now[0] = self.layout.phase().map_or(0, |path| number(phases, path));
                self.scope = self.scopes.insert_full(self.now).0 as u32;
            }
        }
        Ok(())
    }

    /// That of the arrays of this name.
    #[inline]
    fn number_of(&mut self, name: &Arc<str>) -> Result<u32> {
        // A program allocates under a few names again and again.
        let place = &mut self.recent_names[Arc::as_ptr(name).addr() / 16 % RECENT_NAMES];
        if let Some((_, number)) = place.as_ref().filter(|known| Arc::ptr_eq(&known.0, name)) {
            return Ok(*number);
        }
        let number = place.insert((name.clone(), number(&mut self.names.arrays, name))).1;
        if number as usize > limits::NAMES + 1 {
            let cause = format!("the arrays' names exceed the limit of {}", limits::NAMES);
            return Err(aram_traces::Error::InvalidEvent(cause).into());
        }
        self.by_array.resize(1 + self.names.arrays.len(), UNUSED);
        Ok(number)
    }

    fn switch(&mut self, names: [Arc<str>; 2]) -> Result<()> {
        let index = self.names.threads.insert_full(names).0;
        if index >= limits::NAMES {
            let cause = format!("the threads exceed the limit of {}", limits::NAMES);
            return Err(aram_traces::Error::InvalidEvent(cause).into());
        }
        self.now[1] = index as u32 + 1;
        self.scope = self.scopes.insert_full(self.now).0 as u32;
        Ok(())
    }
}

impl TagNames {
    /// As the trace numbers it, and whichever of the user's lines has led there.
    pub(crate) fn site_of(&self, tag: Tag) -> SiteId {
        let site = self.tags[tag as usize][2];
        (site as usize)
            .checked_sub(KEPT_AT_ONCE + 1)
            .map_or(self.firsts.of(site), |late| self.origins[late])
    }

    #[cold]
    #[inline(never)]
    fn tag(&mut self, numbers: [u32; 4]) -> Tag {
        self.tags.insert_full(numbers).0 as Tag
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn tag_runs(tagger: &mut Tagger, batch: &Batch, sites: &[SiteId], tags: &mut [Tag]) -> Result<()> {
    for (mut run, marker) in batch.runs() {
        while !run.is_empty() {
            let end = tagger.enter_window(run.start)?.min(run.end);
            tagger.tag_run(batch, sites, std::mem::replace(&mut run.start, end)..end, tags);
        }
        marker.map_or(Ok(()), |marker| tagger.pass(marker))?;
    }
    Ok(())
}

#[multiversion(targets("x86_64+avx2"))]
fn highest(sites: &[SiteId]) -> SiteId {
    sites.iter().fold(0, |highest, &site| highest.max(site))
}

fn number(names: &mut IndexSet<Arc<str>, RandomState>, name: &str) -> u32 {
    names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.into()).0) as u32 + 1
}
