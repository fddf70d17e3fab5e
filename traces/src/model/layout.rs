use crate::{Allocation, Error, Extents, Marker, Result, Value, limits};

/// The arrays that exist and the phases that are open at one point of a trace.
#[derive(Clone, Debug, Default)]
pub struct Layout(CompactLayout<Allocation>);

impl Layout {
    /// The layout at the start of a trace.
    pub fn new() -> Self {
        Self::default()
    }

    /// Moves past `marker`. Refuses overlapping arrays, a free or an end with nothing to match
    /// it, and anything beyond the [`limits`].
    pub fn apply(&mut self, marker: &Marker) -> Result<()> {
        self.0.apply(marker, Allocation::clone).map(drop)
    }

    /// The array that holds the byte at `address`.
    pub fn array_at(&self, address: u64) -> Option<&Allocation> {
        self.0.arrays.at(address).map(|extent| &extent.value)
    }

    /// The open phases' names, outermost first, joined by `/`. `None` outside all phases.
    pub fn phase(&self) -> Option<&str> {
        self.0.phase()
    }
}

/// A [`Layout`] that keeps only a value of the caller's choice for each array, as suits a program
/// with millions of them.
#[derive(Clone, Debug)]
pub struct CompactLayout<V> {
    arrays: Extents<V>,
    phase_path: String,
    /// The length of `phase_path` before each open phase began.
    outer_lengths: Vec<usize>,
}

impl<V> Default for CompactLayout<V> {
    fn default() -> Self {
        Self { arrays: Extents::default(), phase_path: String::new(), outer_lengths: Vec::new() }
    }
}

impl<V> CompactLayout<V> {
    /// As [`Layout::apply`]. `value` gives what to keep of a new array. Returns the start and the
    /// length of the array that has come or gone, if one has.
    pub fn apply(
        &mut self,
        marker: &Marker,
        value: impl FnOnce(&Allocation) -> V,
    ) -> Result<Option<(u64, u64)>> {
        match marker {
            Marker::Allocate(array) => {
                self.allocate(array, value(array))?;
                return Ok(Some((array.address, array.bytes)));
            }
            &Marker::Free(address) => match self.arrays.remove(address) {
                Some((bytes, _)) => return Ok(Some((address, bytes))),
                None => invalid(format!("no array begins at {address:#x}, which is freed"))?,
            },
            Marker::BeginPhase(name) => self.begin_phase(name)?,
            Marker::EndPhase => match self.outer_lengths.pop() {
                Some(length) => self.phase_path.truncate(length),
                None => invalid("a phase ends, but none is open".into())?,
            },
            Marker::Result(name, Value::Text(text)) | Marker::Fact(name, Value::Text(text)) => {
                check_name(name).and_then(|()| check_name(text))?;
            }
            Marker::Result(text, _) | Marker::Fact(text, _) | Marker::Note(text) => {
                check_name(text)?
            }
            Marker::Switch { process, thread } => check_name(process).and(check_name(thread))?,
            Marker::WriteBack { first, last } if last < first => {
                invalid(format!("a write-back from {first:#x} ends before that, at {last:#x}"))?;
            }
            Marker::Fill(Some(name)) => check_name(name)?,
            Marker::WriteBack { .. } | Marker::Fence | Marker::Heap { .. } => {}
            Marker::Fill(None) | Marker::Delete(_) => {}
        }
        Ok(None)
    }

    /// The arrays that exist.
    #[inline]
    pub fn arrays(&self) -> &Extents<V> {
        &self.arrays
    }

    /// As [`Layout::phase`].
    pub fn phase(&self) -> Option<&str> {
        (!self.outer_lengths.is_empty()).then_some(&self.phase_path)
    }

    fn allocate(&mut self, array: &Allocation, value: V) -> Result<()> {
        let Allocation { name, address, bytes, .. } = array;
        check_name(name)?;
        if address.checked_add(bytes.saturating_sub(1)).is_none() {
            return invalid(format!("array {name:?} runs past the last address"));
        }
        self.arrays.insert(*address, *bytes, value).or_else(|other| {
            invalid(format!("array {name:?} overlaps the array at {:#x}", other.start))
        })
    }

    fn begin_phase(&mut self, name: &str) -> Result<()> {
        check_name(name)?;
        if self.outer_lengths.len() == limits::PHASE_DEPTH {
            return invalid(format!(
                "phase {name:?} is nested deeper than the limit of {}",
                limits::PHASE_DEPTH
            ));
        }
        if self.phase_path.len() + name.len() >= limits::PHASE_PATH_BYTES {
            return invalid(format!(
                "the open phases' names exceed the limit of {} bytes",
                limits::PHASE_PATH_BYTES
            ));
        }
        self.outer_lengths.push(self.phase_path.len());
        if self.outer_lengths.len() > 1 {
            self.phase_path.push('/');
        }
        self.phase_path.push_str(name);
        Ok(())
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    if name.len() <= limits::NAME_BYTES {
        return Ok(());
    }
    invalid(format!("a name of {} bytes exceeds the limit of {}", name.len(), limits::NAME_BYTES))
}

fn invalid(cause: String) -> Result<()> {
    Err(Error::InvalidEvent(cause))
}
