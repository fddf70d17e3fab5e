//! Who is to blame for a setting's transfers. The counts are kept by tag, and become rows only on
//! request.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use aram_traces::{Site, SiteId};
use indexmap::IndexSet;

use crate::By;
use crate::counts::Counts;
use crate::touch::TagNames;

/// The name of the row for whatever is outside all arrays or phases, or has no site.
const NONE: &str = "(none)";

/// A trace's tags, and the rows that they fall into.
#[derive(Debug)]
pub(crate) struct Culprits {
    names: TagNames,
    /// By tag.
    accesses: Vec<u64>,
    groupings: [OnceLock<Grouping>; By::ALL.len()],
}

#[derive(Debug)]
struct Grouping {
    /// In order of first access.
    names: IndexSet<Box<str>, foldhash::fast::RandomState>,
    of_tag: Vec<u32>,
}

/// One setting's counts by tag.
#[derive(Clone, Debug)]
pub(crate) struct Blame {
    pub(crate) culprits: Arc<Culprits>,
    /// Both as far as any tag has some.
    pub(crate) extra_touches: Arc<[u64]>,
    pub(crate) counts: Arc<[Counts]>,
    pub(crate) flush: bool,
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
    /// RT.
    pub read_transfers: u64,
    /// WT.
    pub write_transfers: u64,
}

/// The sum over some tags.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    pub(crate) accesses: u64,
    pub(crate) extra_touches: u64,
    pub(crate) counts: Counts,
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
    pub(crate) fn new(names: TagNames, mut accesses: Vec<u64>) -> Self {
        accesses.resize(names.tags.len(), 0);
        Self { names, accesses, groupings: Default::default() }
    }

    pub(crate) fn site(&self, site: SiteId) -> Option<&Site> {
        self.names.sites.get((site as usize).checked_sub(1)?).map(|site| &**site)
    }

    pub(crate) fn name_of(&self, tag: usize, by: By) -> &str {
        let Grouping { names, of_tag } = self.grouping(by);
        &names[of_tag[tag] as usize]
    }

    fn grouping(&self, by: By) -> &Grouping {
        self.groupings[by as usize].get_or_init(|| {
            let TagNames { arrays, phases, tags, .. } = &self.names;
            let (mut names, mut known) = (IndexSet::default(), foldhash::HashMap::default());
            let group = |&[array, phase, site]: &[u32; 3]| {
                let number = [array, phase, site][(by as usize).min(2)];
                *known.entry(number).or_insert_with(|| {
                    let name = (number as usize).checked_sub(1).map(|index| match by {
                        By::Array => Cow::from(&*arrays[index]),
                        By::Phase => Cow::from(&*phases[index]),
                        By::Function => self.names.sites[index].function_name().into(),
                        By::Location => self.names.sites[index].location_name().into(),
                    });
                    names.insert_full(distinct(name).into()).0 as u32
                })
            };
            let of_tag = tags.iter().map(group).collect();
            Grouping { names, of_tag }
        })
    }
}

impl Blame {
    fn of(&self, tag: usize) -> Sum {
        Sum {
            accesses: self.culprits.accesses[tag],
            extra_touches: self.extra_touches.get(tag).copied().unwrap_or(0),
            counts: self.counts.get(tag).copied().unwrap_or_default(),
        }
    }

    /// Each name with its sum, in order of first access.
    pub(crate) fn sums(&self, by: By) -> Vec<(&str, Sum)> {
        let Grouping { names, of_tag } = self.culprits.grouping(by);
        let mut sums = Vec::from_iter(names.iter().map(|name| (&**name, Sum::default())));
        for (tag, &group) in of_tag.iter().enumerate() {
            let (sum, part) = (&mut sums[group as usize].1, self.of(tag));
            sum.accesses += part.accesses;
            sum.extra_touches += part.extra_touches;
            sum.counts += part.counts;
        }
        sums
    }

    pub(crate) fn shares(&self) -> impl Iterator<Item = Share<'_>> {
        let tags = self.culprits.names.tags.iter().enumerate();
        tags.filter(|&(tag, _)| !self.of(tag).is_empty()).map(|(tag, &[_, _, site])| {
            let Sum { accesses, counts, .. } = self.of(tag);
            Share {
                array: self.culprits.name_of(tag, By::Array),
                site,
                accesses,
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
            (names, accesses, &blame.extra_touches, &blame.counts, blame.flush)
        });
        own == others
    }
}
