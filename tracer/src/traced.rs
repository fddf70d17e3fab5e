use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use aram_traces::{Access, Allocation, Batch, Error, Kind, Marker, Sender, limits};

use crate::Memory;
use crate::allocator::Allocator;
use crate::locations::{Caller, Locations};
use crate::memory::Backend;

/// Accesses first go to a buffer small enough to stay in the fastest cache.
const STAGED: usize = 1024;
/// Large enough that waking the consumer costs little per access.
const ACCESSES_PER_BATCH: usize = 32 * STAGED;
const MARKERS_PER_BATCH: usize = 4096;

/// Memory whose accesses are recorded. A [`Recording`](crate::Recording) provides it.
#[derive(Clone)]
pub struct Traced(Rc<Recorder>);

struct Recorder {
    /// With locations, it stays at [`STAGED`], which sends every access the slow way.
    staged: Cell<usize>,
    addresses: Cell<[u64; STAGED]>,
    kinds: Cell<[Kind; STAGED]>,
    state: RefCell<State>,
}

struct State {
    batch: Batch,
    /// `None` once the recording has ended.
    sender: Option<Sender>,
    /// Why the recording cannot go on.
    fault: Option<Error>,
    reserved_bytes: u64,
    pinned: Allocator,
    heap: Allocator,
    names: HashSet<Arc<str>>,
    locations: Option<Locations>,
}

/// The payload with which the algorithm is unwound after a fault: `read` and `write` return no
/// error, and an algorithm should not run on for hours with nobody listening.
pub(crate) struct Stopped;

impl Traced {
    pub(crate) fn new(sender: Sender, reserved_bytes: u64, with_locations: bool) -> Self {
        let heap_start = reserved_bytes.checked_next_multiple_of(limits::RESERVATION_ALIGNMENT);
        let state = State {
            batch: Batch::new(),
            sender: Some(sender),
            fault: None,
            reserved_bytes,
            pinned: Allocator::new(0, reserved_bytes),
            heap: Allocator::new(heap_start.unwrap_or(u64::MAX), u64::MAX),
            names: HashSet::new(),
            locations: with_locations.then(Locations::default),
        };
        Self(Rc::new(Recorder {
            staged: Cell::new(if with_locations { STAGED } else { 0 }),
            addresses: Cell::new([0; STAGED]),
            kinds: Cell::new([Kind::new(1, false); STAGED]),
            state: RefCell::new(state),
        }))
    }

    /// Sends what is left, and ends the trace as whole or, given a `failure`, as failed.
    pub(crate) fn end(&self, failure: Option<Error>) -> Result<(), Error> {
        let mut state = self.0.state.borrow_mut();
        self.0.unstage(&mut state);
        let mut sender = state.sender.take().ok_or(Error::Disconnected)?;
        match state.fault.take().or(failure) {
            None => sender.send(&mut state.batch).and_then(|()| sender.finish()),
            Some(error) => {
                match &error {
                    Error::OutOfMemory(cause) => sender.fail_for_memory(cause.clone()),
                    error => sender.fail(error.to_string()),
                }
                Err(error)
            }
        }
    }
}

impl Recorder {
    fn unstage(&self, State { batch, locations, .. }: &mut State) {
        let staged = if locations.is_none() { self.staged.replace(0) } else { 0 };
        if staged == STAGED {
            // As one block copy, which does not first fetch the lines that it overwrites from the
            // consumer's core.
            return batch.extend_from_columns(&self.addresses.get(), &self.kinds.get());
        }
        for (address, kind) in cells(&self.addresses).iter().zip(cells(&self.kinds)).take(staged) {
            batch.extend_from_columns(&[address.get()], &[kind.get()]);
        }
    }

    /// Takes an access for which there is no room among the staged ones.
    #[cold]
    #[inline(never)]
    fn overflow(&self, address: u64, kind: Kind, caller: Caller) {
        self.flush(None);
        let State { batch, locations, .. } = &mut *self.state.borrow_mut();
        let site = locations.as_mut().map_or(0, |locations| locations.site_of(caller, batch));
        batch.push_at(Access { address, size: kind.size(), is_write: kind.is_write() }, site);
    }

    fn flush(&self, marker: Option<Marker>) {
        let state = &mut *self.state.borrow_mut();
        self.unstage(state);
        let (Some(sender), None) = (&mut state.sender, &state.fault) else {
            return state.batch.clear();
        };
        let batch = &mut state.batch;
        if let Some(marker) = marker {
            batch.mark(marker);
        }
        if (batch.len() >= ACCESSES_PER_BATCH || batch.markers().len() >= MARKERS_PER_BATCH)
            && let Err(error) = sender.send(batch)
        {
            state.stop(error);
        }
    }
}

#[inline(always)]
fn cells<T>(column: &Cell<[T; STAGED]>) -> &[Cell<T>] {
    Cell::<[T]>::as_slice_of_cells(column)
}

impl State {
    fn stop(&mut self, fault: Error) {
        self.fault.get_or_insert(fault);
        // A second unwinding, from a destructor, would abort the process.
        if self.sender.is_some() && !std::thread::panicking() {
            std::panic::resume_unwind(Box::new(Stopped));
        }
    }

    fn intern(&mut self, name: &str) -> Arc<str> {
        if let Some(known) = self.names.get(name) {
            return known.clone();
        }
        let name = Arc::<str>::from(name);
        self.names.insert(name.clone());
        name
    }
}

impl Memory for Traced {}

impl Backend for Traced {
    fn place(&self, name: &str, bytes: u64, element_bytes: u32, pinned: bool) -> u64 {
        let mut state = self.0.state.borrow_mut();
        let allocator = if pinned { &mut state.pinned } else { &mut state.heap };
        let Some(address) = allocator.allocate(bytes) else {
            let space = match pinned {
                true => format!("the pinned reservation of {} bytes", state.reserved_bytes),
                false => "the address space".to_owned(),
            };
            let cause = format!("array {name:?} of {bytes} bytes exceeds what is left of {space}");
            state.stop(Error::InvalidEvent(cause));
            return 0;
        };
        let mut array = Allocation::new(state.intern(name), address, bytes, element_bytes);
        array.pinned = pinned;
        drop(state);
        self.0.flush(Some(Marker::Allocate(array)));
        address
    }

    fn release(&self, address: u64, bytes: u64) {
        let mut state = self.0.state.borrow_mut();
        let pinned = address < state.reserved_bytes;
        if pinned { &mut state.pinned } else { &mut state.heap }.free(address, bytes);
        drop(state);
        self.0.flush(Some(Marker::Free(address)));
    }

    #[inline(always)]
    fn access(&self, address: u64, kind: Kind, caller: Caller) {
        let recorder = &*self.0;
        let slot = recorder.staged.get();
        if slot >= STAGED {
            return recorder.overflow(address, kind, caller);
        }
        cells(&recorder.addresses)[slot].set(address);
        cells(&recorder.kinds)[slot].set(kind);
        recorder.staged.set(slot + 1);
    }

    fn mark(&self, marker: impl FnOnce() -> Marker) {
        self.0.flush(Some(marker()));
    }
}

impl fmt::Debug for Traced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Traced")
    }
}
