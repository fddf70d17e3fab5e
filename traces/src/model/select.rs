use std::ops::Range;

use indexmap::IndexSet;

use crate::spec::SpecError;
use crate::{Batch, Error, Header, Layout, Marker, Result, Source, Unwanted, facts, limits};

/// An error lists at most this many of the names that exist.
const LISTED_NAMES: usize = 40;

/// A part of a trace. `phases` and `arrays` choose accesses; `skip` and `limit` then count among
/// the chosen ones.
///
/// ```
/// use aram_traces::{Access, MemoryTrace, Selection};
///
/// let trace: MemoryTrace = (0..10).map(|line| Access::read(64 * line, 8)).collect();
/// let mut selection = Selection::default();
/// (selection.skip, selection.limit) = (7, Some(2));
/// let part = MemoryTrace::load(&mut selection.apply(trace)?)?;
/// assert!(part.accesses().map(|access| access.address).eq([448, 512]));
/// # Ok::<(), aram_traces::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// How many accesses to leave out at the start.
    pub skip: u64,
    /// The most accesses to keep. The rest of the trace is not read.
    pub limit: Option<u64>,
    /// Unless empty, keep only what happens while one of these phases is open, at any depth. A
    /// path such as `sort/merge` names a phase directly inside another.
    pub phases: Vec<String>,
    /// Unless empty, keep only accesses that begin in an array of one of these names.
    pub arrays: Vec<String>,
}

impl Selection {
    /// The selected part of `source`, with all markers up to its end. Phases that the limit cuts
    /// off are ended. Write-back commands are kept within the chosen phases, from the first access
    /// that is not skipped.
    ///
    /// A name that the trace lacks is an error: at once if the source has a summary, and
    /// otherwise at its end.
    pub fn apply<S: Source + 'static>(&self, source: S) -> Result<Box<dyn Source>> {
        if *self == Self::default() {
            return Ok(Box::new(source));
        }
        if let Some(summary) = source.summary() {
            let phases: Vec<_> = summary.phases.iter().map(|phase| phase.name.as_str()).collect();
            let arrays: Vec<_> = summary.arrays.iter().map(|array| array.name.as_str()).collect();
            self.check_names(&phases, &arrays)?;
        }
        Ok(Box::new(Selected {
            source,
            input: Batch::new(),
            filter: Filter {
                selection: self.clone(),
                to_skip: self.skip,
                to_keep: self.limit.unwrap_or(u64::MAX),
                layout: Layout::new(),
                open_phases: 0,
                is_in_phase: self.phases.is_empty(),
                phases_met: IndexSet::new(),
                arrays_met: IndexSet::new(),
            },
            is_finished: false,
        }))
    }

    fn check_names(&self, phases: &[&str], arrays: &[&str]) -> Result<()> {
        let unknown = |what, name, known: &[&str]| {
            let more = (known.len() > LISTED_NAMES).then_some("…");
            let listed = known.iter().copied().take(LISTED_NAMES).chain(more);
            let listed = listed.map(|name| name.replace(char::is_control, " "));
            Err(Error::InvalidOption(SpecError::unknown(what, name, listed).to_string()))
        };
        let is_phase = |name: &str| phases.iter().any(|path| passes_through(path, name));
        if let Some(name) = self.phases.iter().find(|name| !is_phase(name)) {
            return unknown("phase", name, phases);
        }
        match self.arrays.iter().find(|name| !arrays.contains(&name.as_str())) {
            Some(name) => unknown("array", name, arrays),
            None => Ok(()),
        }
    }
}

/// Whether `name` is one or more whole steps of the phase `path`.
fn passes_through(path: &str, name: &str) -> bool {
    let mut starts = std::iter::once(0).chain(path.match_indices('/').map(|(slash, _)| slash + 1));
    starts.any(|start| {
        path[start..]
            .strip_prefix(name)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    })
}

struct Selected<S> {
    source: S,
    input: Batch,
    filter: Filter,
    is_finished: bool,
}

struct Filter {
    selection: Selection,
    to_skip: u64,
    to_keep: u64,
    layout: Layout,
    open_phases: usize,
    is_in_phase: bool,
    phases_met: IndexSet<String>,
    arrays_met: IndexSet<String>,
}

impl Filter {
    fn copy(&mut self, input: &Batch, output: &mut Batch) -> Result<()> {
        output.new_sites.clone_from(&input.new_sites);
        for (run, marker) in input.runs() {
            if self.is_in_phase {
                self.copy_run(input, run, output);
            }
            match marker {
                Some(marker) if self.to_keep > 0 => self.pass(marker, output)?,
                _ => break,
            }
        }
        Ok(())
    }

    fn copy_run(&mut self, input: &Batch, run: Range<usize>, output: &mut Batch) {
        let arrays = &self.selection.arrays;
        let is_chosen = |address| {
            let array = self.layout.array_at(address);
            array.is_some_and(|array| arrays.iter().any(|name| **name == *array.name))
        };
        for index in run.filter(|&index| arrays.is_empty() || is_chosen(input.addresses[index])) {
            if self.to_skip > 0 {
                self.to_skip -= 1;
            } else if self.to_keep > 0 {
                self.to_keep -= 1;
                output.push_at(input.access(index), input.site(index));
                input.object_sizes.get(index).into_iter().for_each(|&size| output.size_last(size));
            }
        }
    }

    fn pass(&mut self, marker: &Marker, output: &mut Batch) -> Result<()> {
        self.layout.apply(marker)?;
        if matches!(marker, Marker::WriteBack { .. }) {
            let has_begun =
                self.selection.skip == 0 || self.to_keep < self.selection.limit.unwrap_or(u64::MAX);
            // Whichever array it begins in, it may reach the chosen ones.
            if has_begun && self.is_in_phase {
                output.mark(marker.clone());
            }
            return Ok(());
        }
        // The instructions cannot be divided among the accesses.
        if !matches!(marker, Marker::Fact(name, _) if **name == *facts::INSTRUCTIONS) {
            output.mark(marker.clone());
        }
        let meet = |met: &mut IndexSet<String>, name: &str| {
            if met.len() < limits::NAMES && !met.contains(name) {
                met.insert(name.to_owned());
            }
        };
        match marker {
            Marker::Allocate(array) => meet(&mut self.arrays_met, &array.name),
            Marker::BeginPhase(_) => {
                self.open_phases += 1;
                meet(&mut self.phases_met, self.layout.phase().unwrap_or_default());
            }
            Marker::EndPhase => self.open_phases -= 1,
            _ => {}
        }
        let phases = &self.selection.phases;
        let is_chosen = |path| phases.iter().any(|name| passes_through(path, name));
        self.is_in_phase = phases.is_empty() || self.layout.phase().is_some_and(is_chosen);
        Ok(())
    }

    fn check_names_met(&self) -> Result<()> {
        let phases: Vec<_> = self.phases_met.iter().map(String::as_str).collect();
        let arrays: Vec<_> = self.arrays_met.iter().map(String::as_str).collect();
        self.selection.check_names(&phases, &arrays)
    }
}

impl<S: Source> Selected<S> {
    /// Fills `input`, by a seek if that is possible. Returns `false` at the source's end.
    fn advance(&mut self) -> Result<bool> {
        let Filter { selection, to_skip, .. } = &mut self.filter;
        if *to_skip > 0 && selection.phases.is_empty() && selection.arrays.is_empty() {
            let skipped = self.source.skip(*to_skip, &mut self.input)?;
            *to_skip -= skipped;
            if skipped > 0 || !self.input.markers().is_empty() || !self.input.new_sites.is_empty() {
                return Ok(true);
            }
        }
        self.source.read(&mut self.input)
    }

    fn end_at_limit(&mut self, batch: &mut Batch) {
        (0..self.filter.open_phases).for_each(|_| batch.mark(Marker::EndPhase));
        match (self.source.summary(), self.filter.check_names_met()) {
            // A note that comes later may bear on this part too.
            (Some(summary), _) => {
                summary
                    .notes
                    .iter()
                    .for_each(|note| batch.mark(Marker::Note(note.as_str().into())));
                let holds = |name: &str| ![facts::INSTRUCTIONS, facts::BAD_SIZE].contains(&name);
                for (name, value) in summary.facts.iter().filter(|fact| holds(&fact.0)) {
                    batch.mark(Marker::Fact(name.as_str().into(), value.clone()));
                }
            }
            (None, Err(unknown)) => {
                let text: String =
                    format!("up to the limit, {unknown}").chars().take(500).collect();
                batch.mark(Marker::Note(text.into()));
            }
            (None, Ok(())) => {}
        }
    }
}

impl<S: Source> Source for Selected<S> {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.clear();
        if self.is_finished {
            return Ok(false);
        }
        if self.filter.to_keep == 0 {
            self.end_at_limit(batch);
            self.is_finished = true;
        } else if self.advance()? {
            self.filter.copy(&self.input, batch)?;
        } else {
            self.filter.check_names_met()?;
            self.is_finished = true;
            let (skip, left) = (self.filter.selection.skip, self.filter.to_skip);
            if left > 0 {
                let note = format!(
                    "there are only {} accesses, so skipping {skip} leaves none",
                    skip - left
                );
                batch.mark(Marker::Note(note.into()));
            }
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        let of_limit = |limit: u64| 1.0 - self.filter.to_keep as f64 / limit.max(1) as f64;
        let shares = [self.source.progress(), self.filter.selection.limit.map(of_limit)];
        shares.into_iter().flatten().reduce(f64::max)
    }

    #[cfg(feature = "foreign")]
    fn fingerprint(&mut self) -> Option<u128> {
        let both = format!("{} {:?}", self.source.fingerprint()?, self.filter.selection);
        Some(twox_hash::XxHash3_128::oneshot(both.as_bytes()))
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        let arrays = unwanted.arrays && self.filter.selection.arrays.is_empty();
        self.source.leave_out(Unwanted { arrays, ..unwanted });
    }
}
