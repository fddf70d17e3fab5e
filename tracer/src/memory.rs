use aram_traces::{Kind, Marker, Value, memory};

use crate::locations::Caller;
use crate::{Array, Matrix, Vector};

/// Where arrays live: in [`Traced`](crate::Traced) memory or in [`Native`] memory.
///
/// A value of this type is a cheap handle; a data structure keeps a clone to allocate from.
pub trait Memory: Backend + Clone {
    /// An array that already holds `values`. This loads input, so it is not traced.
    fn load<T: Copy>(&self, name: &str, values: Vec<T>) -> Array<T, Self> {
        Array::new(self, name, values, false)
    }

    /// An array as `malloc` gives it: nothing is traced, so the algorithm must write each element
    /// before it reads it. To rely on the contents, use [`filled`](Self::filled).
    fn allocate<T: Copy + Default>(&self, name: &str, len: usize) -> Array<T, Self> {
        self.load(name, memory::filled(len, T::default()))
    }

    /// An array of `len` copies of `value`. Each is a traced write.
    #[track_caller]
    fn filled<T: Copy>(&self, name: &str, len: usize, value: T) -> Array<T, Self> {
        let array = self.load(name, memory::filled(len, value));
        // A closure would hide the caller.
        for index in 0..len {
            array.trace::<T>(index, 0, true);
        }
        array
    }

    /// Like [`allocate`](Self::allocate), inside the pinned reservation. Each array starts on a
    /// 64-byte boundary of it. Exceeding the reservation ends the recording with an error.
    fn allocate_pinned<T: Copy + Default>(&self, name: &str, len: usize) -> Array<T, Self> {
        Array::new(self, name, memory::filled(len, T::default()), true)
    }

    /// A matrix that is stored row by row. As for [`allocate`](Self::allocate), nothing is traced.
    #[track_caller]
    fn matrix<T: Copy + Default>(
        &self,
        name: &str,
        rows: usize,
        columns: usize,
    ) -> Matrix<T, Self> {
        Matrix::new(self, name, rows, columns)
    }

    /// An empty array that grows by [`push`](Array::push).
    fn vector<T: Copy>(&self, name: &str) -> Vector<T, Self> {
        Array::empty(self, name)
    }

    /// Begins a phase, which lasts until the guard is dropped. Phases nest.
    fn phase(&self, name: &str) -> Phase<Self> {
        self.mark(|| Marker::BeginPhase(name.into()));
        Phase(self.clone())
    }

    /// Stores a named result with the trace.
    fn result(&self, name: &str, value: impl Into<Value>) {
        self.mark(|| Marker::Result(name.into(), value.into()));
    }

    /// Stores a remark for whoever reads the numbers, such as how the input was understood.
    fn note(&self, text: &str) {
        self.mark(|| Marker::Note(text.into()));
    }
}

/// What a [`Memory`] does with events. Not exported, which seals `Memory`.
pub trait Backend {
    #[doc(hidden)]
    fn place(&self, name: &str, bytes: u64, element_bytes: u32, pinned: bool) -> u64;
    #[doc(hidden)]
    fn release(&self, address: u64, bytes: u64);
    #[doc(hidden)]
    fn access(&self, address: u64, kind: Kind, caller: Caller);
    #[doc(hidden)]
    fn mark(&self, marker: impl FnOnce() -> Marker);
}

/// An open phase. It ends when this is dropped.
#[derive(Debug)]
#[must_use = "the phase ends at once unless this is kept: `let _phase = memory.phase(…)`"]
pub struct Phase<M: Memory>(M);

impl<M: Memory> Drop for Phase<M> {
    fn drop(&mut self) {
        self.0.mark(|| Marker::EndPhase);
    }
}

/// Memory that traces nothing: an [`Array`] in it compiles to a plain `Vec`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Native;

impl Memory for Native {}

impl Backend for Native {
    #[inline]
    fn place(&self, _: &str, _: u64, _: u32, _: bool) -> u64 {
        0
    }

    #[inline]
    fn release(&self, _: u64, _: u64) {}

    #[inline]
    fn access(&self, _: u64, _: Kind, _: Caller) {}

    #[inline]
    fn mark(&self, _: impl FnOnce() -> Marker) {}
}
