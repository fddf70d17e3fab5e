use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::{Access, Batch, CompactLayout, Error, Kind, Marker, Result, Source, Value, limits};

/// The totals of a whole trace. Lists are in order of first appearance.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of reads.
    pub reads: u64,
    /// The number of writes.
    pub writes: u64,
    /// The arrays, one entry per name.
    pub arrays: Vec<ArraySummary>,
    /// The phases, one entry per path.
    pub phases: Vec<PhaseSummary>,
    /// Each result's last value.
    pub results: Vec<(String, Value)>,
    /// Each distinct note.
    pub notes: Vec<String>,
    /// The number of sites.
    pub sites: u64,
    /// The number of write-back commands. They are not accesses.
    pub write_backs: u64,
    /// The last value of each of the [`facts`](crate::facts) that it has.
    pub facts: Vec<(String, Value)>,
}

/// All arrays of one name.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ArraySummary {
    /// The name.
    pub name: String,
    /// How many were allocated.
    pub allocations: u64,
    /// The length of the largest.
    pub bytes: u64,
    /// The element size of the first.
    pub element_bytes: u32,
    /// Whether any was pinned.
    pub pinned: bool,
}

/// All phases of one path.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct PhaseSummary {
    /// The path, such as `sort/merge`.
    pub name: String,
    /// How many times it began.
    pub count: u64,
}

impl Summary {
    /// Reads `source` to its end, and checks its markers.
    pub fn of(source: &mut dyn Source) -> Result<Self> {
        let mut tally = Tally::default();
        let mut batch = Batch::new();
        while source.read(&mut batch)? {
            tally.add(&batch)?;
        }
        Ok(tally.summary())
    }

    /// Reads and writes together.
    pub fn accesses(&self) -> u64 {
        self.reads.saturating_add(self.writes)
    }

    /// How these stated totals differ from those that were `found`, if they do.
    pub(crate) fn contradiction(&self, found: &Self) -> Option<String> {
        if (self.reads, self.writes) != (found.reads, found.writes) {
            return Some(format!(
                "it states {} reads and {} writes, but holds {} and {}",
                self.reads, self.writes, found.reads, found.writes
            ));
        }
        // As text, a result that is not a number equals itself.
        let results = |summary: &Summary| format!("{:?}", [&summary.results, &summary.facts]);
        let parts = [
            ("arrays", self.arrays == found.arrays),
            ("phases", self.phases == found.phases),
            ("results", results(self) == results(found)),
            ("sites", self.sites == found.sites),
            ("write-back commands", self.write_backs == found.write_backs),
            ("notes", self.notes == found.notes),
        ];
        let (part, _) = parts.iter().find(|(_, agrees)| !agrees)?;
        Some(format!("the {part} that it states are not those it holds"))
    }

    /// The result of this name.
    pub fn result(&self, name: &str) -> Option<&Value> {
        self.results.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// The [fact](crate::facts) of this name.
    pub fn fact(&self, name: &str) -> Option<&Value> {
        self.facts.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// That fact, if it is a count.
    pub fn count(&self, fact: &str) -> Option<u64> {
        if let Some(&Value::Count(count)) = self.fact(fact) { Some(count) } else { None }
    }
}

/// Reads all of `source`, which errors call `name`, and returns its totals. Every checksum, access
/// and marker is checked, and the totals must be those that the trace states about itself.
pub fn verify(source: &mut dyn Source, name: &str) -> Result<Summary> {
    let damaged = |cause: String| Error::unreadable(name, format!("the trace is damaged: {cause}"));
    let (mut tally, mut batch) = (Tally::default(), Batch::new());
    while source.read(&mut batch)? {
        let is_valid = |a: Access| Access::checked(a.address, a.size.into(), a.is_write).map(drop);
        let checked = batch.accesses().try_for_each(is_valid).and_then(|()| tally.add(&batch));
        checked.map_err(|cause| damaged(cause.to_string()))?;
    }
    let found = tally.summary();
    match source.summary().and_then(|stated| stated.contradiction(&found)) {
        Some(cause) => Err(damaged(cause)),
        None => Ok(found),
    }
}

/// Builds a [`Summary`] batch by batch, for a consumer that reads the trace for another purpose.
#[derive(Debug, Default)]
pub struct Tally {
    accesses: u64,
    writes: u64,
    sites: u64,
    write_backs: u64,
    layout: CompactLayout<()>,
    arrays: IndexMap<Arc<str>, ArraySummary, foldhash::fast::RandomState>,
    /// The place among those of the last one allocated.
    last_array: usize,
    phases: IndexMap<String, u64>,
    results: IndexMap<Arc<str>, Value>,
    facts: IndexMap<Arc<str>, Value>,
    notes: IndexSet<Arc<str>>,
    name_bytes: usize,
}

impl Tally {
    /// Counts the next batch, and checks its markers as [`Layout::apply`](crate::Layout::apply) does.
    pub fn add(&mut self, batch: &Batch) -> Result<()> {
        self.accesses += batch.len() as u64;
        self.writes += count_writes(batch.kinds());
        for site in batch.new_sites() {
            site.check(self.sites)?;
            self.sites += 1;
        }
        crate::model::site::check_defined(highest(batch.sites()), self.sites)?;
        batch.markers().iter().try_for_each(|(_, marker)| self.add_marker(marker))
    }

    /// The totals so far.
    pub fn summary(&self) -> Summary {
        let phase = |(name, &count): (&String, &u64)| PhaseSummary { name: name.clone(), count };
        let named = |(name, value): (&Arc<str>, &Value)| (name.to_string(), value.clone());
        Summary {
            reads: self.accesses - self.writes,
            writes: self.writes,
            arrays: self.arrays.values().cloned().collect(),
            phases: self.phases.iter().map(phase).collect(),
            results: self.results.iter().map(named).collect(),
            facts: self.facts.iter().map(named).collect(),
            notes: self.notes.iter().map(|note| note.to_string()).collect(),
            sites: self.sites,
            write_backs: self.write_backs,
        }
    }

    pub(crate) fn add_marker(&mut self, marker: &Marker) -> Result<()> {
        self.layout.apply(marker, |_| ())?;
        match marker {
            Marker::Allocate(array) => {
                let last = self.arrays.get_index(self.last_array);
                let same = last.filter(|last| Arc::ptr_eq(last.0, &array.name));
                let known = same.map(|_| self.last_array);
                let known = known.or_else(|| self.arrays.get_index_of(&array.name));
                self.last_array = known.unwrap_or_else(|| {
                    self.name_bytes += array.name.len();
                    let entry = ArraySummary {
                        name: array.name.to_string(),
                        allocations: 0,
                        bytes: 0,
                        element_bytes: array.element_bytes,
                        pinned: false,
                    };
                    self.arrays.insert_full(array.name.clone(), entry).0
                });
                let entry = &mut self.arrays[self.last_array];
                entry.allocations += 1;
                entry.bytes = entry.bytes.max(array.bytes);
                entry.pinned |= array.pinned;
            }
            Marker::BeginPhase(_) => {
                let path = self.layout.phase().unwrap_or_default();
                if let Some(count) = self.phases.get_mut(path) {
                    *count += 1;
                } else {
                    self.name_bytes += path.len();
                    self.phases.insert(path.to_owned(), 1);
                }
            }
            Marker::Result(name, value) | Marker::Fact(name, value) => {
                let bytes = |value: &Value| match value {
                    Value::Text(text) => name.len() + text.len(),
                    _ => name.len(),
                };
                self.name_bytes += bytes(value);
                let list =
                    if let Marker::Fact(..) = marker { &mut self.facts } else { &mut self.results };
                let replaced = list.insert(name.clone(), value.clone());
                self.name_bytes -= replaced.as_ref().map_or(0, bytes);
            }
            Marker::Note(note) => {
                if self.notes.insert(note.clone()) {
                    self.name_bytes += note.len();
                }
            }
            Marker::WriteBack { .. } => self.write_backs += 1,
            Marker::Free(_) | Marker::EndPhase | Marker::Switch { .. } | Marker::Fence => {}
            Marker::Heap { .. } | Marker::Fill(_) | Marker::Delete(_) => {}
        }
        let names = self.arrays.len()
            + self.phases.len()
            + self.results.len()
            + self.notes.len()
            + self.facts.len();
        let most_bytes = limits::NAMES_BYTES;
        if names > limits::NAMES || self.name_bytes > most_bytes {
            return Err(Error::InvalidEvent(format!(
                "the distinct names of arrays, phases and results exceed the limit of {} names \
                 or {most_bytes} bytes",
                limits::NAMES
            )));
        }
        Ok(())
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn count_writes(kinds: &[Kind]) -> u64 {
    let mut writes = 0;
    // Narrow sums vectorise better.
    for kinds in kinds.chunks(1 << 16) {
        writes += u64::from(kinds.iter().fold(0, |sum, kind| sum + u32::from(kind.is_write())));
    }
    writes
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn highest(sites: &[crate::SiteId]) -> crate::SiteId {
    sites.iter().fold(0, |highest, &site| highest.max(site))
}
