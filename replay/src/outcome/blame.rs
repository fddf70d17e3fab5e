//! Who is to blame for a setting's transfers. The counts are kept by tag, and become rows only on
//! request.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use aram_traces::memory::Grow;
use aram_traces::{Site, SiteId, limits};
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use twox_hash::XxHash3_128;

use crate::By;
use crate::cache::curve::TagCurves;
use crate::cache::{ByTag, Counts};
use crate::touch::{Division, TagNames};

/// The name of the row for whatever is outside all arrays or phases, or has no site.
const NONE: &str = "(none)";

/// A trace's tags, and the rows that they fall into.
#[derive(Debug)]
pub(crate) struct Culprits {
    names: TagNames,
    /// The reads and the writes, by tag.
    accesses: Vec<[u64; 2]>,
    /// Whether accesses count for the user's own frames.
    pub(crate) own_code: bool,
    pub(crate) has_stacks: bool,
    pub(crate) division: Option<Division>,
    /// As in rows, by number.
    array_names: Vec<Box<str>>,
    groupings: [OnceLock<Grouping>; By::ALL.len()],
}

/// For the number of each array, phase or site, the first that has the same name.
type Grouping = Vec<u32>;

/// Stands for a name that may be long, so that the names of all rows are never held at once.
pub(crate) fn digest(name: &[u8]) -> u128 {
    XxHash3_128::oneshot(name)
}

/// One setting's counts by tag.
#[derive(Clone, Debug)]
pub(crate) struct Blame {
    pub(crate) culprits: Arc<Culprits>,
    /// As far as any tag has some.
    pub(crate) extra_touches: Arc<[u64]>,
    pub(crate) counts: Tallies,
    pub(crate) flush: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Tallies {
    Listed(Arc<[Counts]>),
    /// With the place of the size.
    OnCurve(Arc<TagCurves>, usize),
}

impl From<&ByTag> for Tallies {
    fn from(by_tag: &ByTag) -> Self {
        Self::Listed(by_tag.0[..].into())
    }
}

/// The accesses of one site to one array in one phase, and what they are to blame for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Share<'a> {
    /// The array's name, as in rows.
    pub array: &'a str,
    /// The site's number, or 0. [`Measurement::site`](crate::Measurement::site) describes it.
    pub site: SiteId,
    /// How many accesses.
    pub accesses: u64,
    /// How many of them write.
    pub writes: u64,
    /// RT.
    pub read_transfers: u64,
    /// WT.
    pub write_transfers: u64,
}

/// The sum over some tags.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Sum {
    pub(crate) accesses: u64,
    pub(crate) extra_touches: u64,
    pub(crate) counts: Counts,
}

impl std::ops::AddAssign for Sum {
    fn add_assign(&mut self, other: Self) {
        self.accesses += other.accesses;
        self.extra_touches += other.extra_touches;
        self.counts += other.counts;
    }
}

impl Sum {
    pub(crate) fn is_empty(&self) -> bool {
        self.accesses == 0 && self.counts == Counts::default()
    }
}

/// A name of the user's gets a backslash if it could be taken for that of no name.
fn distinct(name: Option<Cow<'_, str>>) -> Cow<'_, str> {
    match name {
        Some(name) if name.trim_start_matches('\\') == NONE => format!("\\{name}").into(),
        name => name.unwrap_or(NONE.into()),
    }
}

impl Culprits {
    pub(crate) fn new(
        names: TagNames,
        mut accesses: Vec<[u64; 2]>,
        own_code: bool,
        division: Option<Division>,
    ) -> Self {
        accesses.resize(names.tags.len(), [0; 2]);
        let has_stacks = names.sites.iter().any(|site| site.caller != 0);
        let arrays = [None].into_iter().chain(names.arrays.iter().map(|own| Some((**own).into())));
        let array_names = arrays.map(|name| distinct(name).into()).collect();
        Self {
            names,
            accesses,
            own_code,
            has_stacks,
            division,
            array_names,
            groupings: Default::default(),
        }
    }

    pub(crate) fn site(&self, site: SiteId) -> Option<&Site> {
        self.names.sites.get((site as usize).checked_sub(1)?).map(|site| &**site)
    }

    pub(crate) fn sites(&self) -> impl Iterator<Item = &Site> {
        self.names.sites.iter().map(|site| &**site)
    }

    pub(crate) fn array_of(&self, tag: usize) -> &str {
        &self.array_names[self.names.tags[tag][0] as usize]
    }

    /// That of the array, phase or site with this `number`.
    pub(crate) fn name(&self, by: By, number: u32) -> Cow<'_, str> {
        let (place, site) = ((number as usize).checked_sub(1), self.site(number));
        match by {
            By::Array => (*self.array_names[number as usize]).into(),
            By::Phase => distinct(place.map(|place| (*self.names.phases[place]).into())),
            By::Process | By::Thread => {
                distinct(place.map(|place| {
                    (*self.names.threads[place][usize::from(by == By::Thread)]).into()
                }))
            }
            By::Operation => ["read", "write"][number as usize].into(),
            By::Function => distinct(site.map(|site| site.function_name().into())),
            By::Location => distinct(site.map(|site| site.location_name().into())),
            By::Stack => {
                let function = |site| self.name(By::Function, site).replace(';', ",");
                let mut functions = Vec::from_iter(self.stack(number).map(function));
                functions.reverse();
                functions.join(";").into()
            }
        }
    }

    pub(crate) fn stack(&self, site: SiteId) -> impl Iterator<Item = SiteId> {
        let skips_others = self.own_code && self.is_own(site);
        self.callers(site).filter(move |&caller| !skips_others || self.is_own(caller))
    }

    /// `site` first.
    fn callers(&self, site: SiteId) -> impl Iterator<Item = SiteId> {
        let caller = |&site: &SiteId| self.site(site).map(|site| site.caller).filter(|&c| c != 0);
        std::iter::successors(Some(site), caller).take(limits::STACK_DEPTH)
    }

    pub(crate) fn is_own(&self, site: SiteId) -> bool {
        self.site(site).and_then(|site| site.file.as_ref()).is_some_and(|file| file.is_own)
    }

    /// The site of its innermost frame in the user's own source, or else itself. An old recording has
    /// only its callers to go by.
    pub(crate) fn own_frame(&self, site: SiteId) -> SiteId {
        let stated = self.site(site).map(|site| site.own_frame).filter(|&frame| frame != 0);
        stated.or_else(|| self.callers(site).find(|&caller| self.is_own(caller))).unwrap_or(site)
    }

    /// The one that a tag's accesses count for.
    fn site_of(&self, tag: usize) -> SiteId {
        let site = self.names.tags[tag][2];
        if self.own_code { self.own_frame(site) } else { site }
    }

    fn grouping(&self, by: By) -> &Grouping {
        self.groupings[by as usize].get_or_init(|| {
            let TagNames { arrays, phases, sites, threads, .. } = &self.names;
            let others = if by == By::Operation { 1 } else { threads.len() };
            let last = [arrays.len(), phases.len(), sites.len(), others][by.place()] as u32;
            let mut firsts = foldhash::HashMap::default();
            let first = |own| *firsts.entry(digest(self.name(by, own).as_bytes())).or_insert(own);
            (0..=last).map(first).collect()
        })
    }

    /// The number that stands for a tag's name.
    fn group_of(&self, tag: usize, by: By) -> u32 {
        let number = match by {
            By::Process | By::Thread if self.division != Some(Division::Threads) => 0,
            _ if by.needs_sites() => self.site_of(tag),
            _ => self.names.tags[tag][by.place()],
        };
        self.grouping(by)[number as usize]
    }

    /// The same for each function of its stack, from the innermost.
    fn functions_of(&self, tag: usize) -> impl Iterator<Item = u32> {
        let of_site = self.grouping(By::Function);
        self.stack(self.site_of(tag)).map(|site| of_site[site as usize])
    }
}

impl Blame {
    fn of(&self, tag: usize) -> Sum {
        Sum {
            accesses: self.culprits.accesses[tag].iter().sum(),
            extra_touches: self.extra_touches.get(tag).copied().unwrap_or(0),
            counts: match &self.counts {
                Tallies::Listed(all) => all.get(tag).copied().unwrap_or_default(),
                Tallies::OnCurve(all, size) => all.of(tag, *size),
            },
        }
    }

    /// Those of its [`sums`](Self::sums) that get a row.
    pub(crate) fn listed(&self, by: By) -> Vec<(u32, Sum, Option<Sum>)> {
        if by == By::Operation && self.culprits.division != Some(Division::Operations) {
            return Vec::new();
        }
        let has_all = matches!(by, By::Array | By::Phase | By::Operation);
        let mut sums = self.sums(by);
        sums.retain(|(_, sum, inclusive)| has_all || !inclusive.unwrap_or(*sum).is_empty());
        sums
    }

    /// A number for each [name](Culprits::name), in order of first access, with its sum. A function
    /// also has that of all accesses below it, if there are stacks.
    fn sums(&self, by: By) -> Vec<(u32, Sum, Option<Sum>)> {
        let (culprits, tags) = (&*self.culprits, 0..self.culprits.names.tags.len());
        if by == By::Stack {
            let mut sums = IndexMap::<u128, (u32, Sum, _), RandomState>::default();
            for tag in tags.filter(|&tag| !self.of(tag).is_empty()) {
                let stack =
                    digest(bytemuck::cast_slice(&Vec::from_iter(culprits.functions_of(tag))));
                let new = (culprits.site_of(tag), Sum::default(), None);
                sums.entry(stack).or_insert(new).1 += self.of(tag);
            }
            return sums.into_values().collect();
        }
        let is_inclusive = by == By::Function && culprits.has_stacks;
        let mut sums = IndexMap::<u32, (Sum, Sum, Option<usize>), RandomState>::default();
        for tag in tags {
            sums.entry(culprits.group_of(tag, by)).or_default().0 += self.of(tag);
            for function in is_inclusive.then(|| culprits.functions_of(tag)).into_iter().flatten() {
                let (_, inclusive, last_tag) = sums.entry(function).or_default();
                if last_tag.replace(tag) != Some(tag) {
                    *inclusive += self.of(tag);
                }
            }
        }
        let part = |(group, (own, inclusive, _))| (group, own, is_inclusive.then_some(inclusive));
        sums.into_iter().map(part).collect()
    }

    /// For each window its first access, its sum, and the number of the phase that has most of its accesses.
    pub(crate) fn windows(&self) -> Vec<(u64, Sum, u32)> {
        let Some(Division::Windows { start, length }) = self.culprits.division else {
            return vec![];
        };
        let (mut windows, mut most) = (Vec::new(), 0);
        // A window's tags are made before those of the next.
        for (tag, &[_, phase, _, window]) in self.culprits.names.tags.iter().enumerate() {
            if window as usize == windows.len() {
                windows.grow((start + u64::from(window) * length, Sum::default(), phase));
                most = 0;
            }
            let ((_, sum, main_phase), own) = (&mut windows[window as usize], self.of(tag));
            *sum += own;
            if own.accesses > most {
                (*main_phase, most) = (phase, own.accesses);
            }
        }
        windows
    }

    pub(crate) fn shares(&self) -> impl Iterator<Item = Share<'_>> {
        (0..self.culprits.names.tags.len()).filter(|&tag| !self.of(tag).is_empty()).map(|tag| {
            let Sum { accesses, counts, .. } = self.of(tag);
            Share {
                array: self.culprits.array_of(tag),
                site: self.culprits.site_of(tag),
                accesses,
                writes: self.culprits.accesses[tag][1],
                read_transfers: counts.read_transfers,
                write_transfers: counts.written(self.flush),
            }
        })
    }
}

impl PartialEq for Blame {
    fn eq(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|blame| {
            let Culprits { names, accesses, .. } = &*blame.culprits;
            (names, accesses, blame.flush)
        });
        own == others && (0..own.0.tags.len()).all(|tag| self.of(tag) == other.of(tag))
    }
}
