//! Calls from the engine's threads into Python, and how they end the work or are ended.

use std::ffi::c_long;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use aram_replay::Monitor;
use pyo3::ffi;
use pyo3::prelude::*;

/// Those of one operation.
pub(crate) struct Callbacks {
    monitor: Monitor,
    /// The first exception that any has raised.
    failure: OnceLock<PyErr>,
    /// For each caller, the thread that is in its call, or 0. They change only under the GIL.
    threads: Mutex<Vec<Arc<AtomicU64>>>,
}

/// Makes the calls of one cache, which is on one thread at a time.
pub(crate) struct Caller {
    pub(crate) name: String,
    all: Arc<Callbacks>,
    thread: Arc<AtomicU64>,
}

impl Callbacks {
    pub(crate) fn new(monitor: Monitor) -> Arc<Self> {
        Arc::new(Self { monitor, failure: OnceLock::new(), threads: Mutex::default() })
    }

    pub(crate) fn caller(self: &Arc<Self>, name: &str) -> Arc<Caller> {
        let thread = Arc::<AtomicU64>::default();
        self.threads.lock().expect("no holder panics").push(thread.clone());
        Arc::new(Caller { name: name.to_owned(), all: self.clone(), thread })
    }

    /// The operation's `result`, unless a call has raised. Calls that still run, as an endless loop
    /// does after Ctrl-C, are interrupted.
    pub(crate) fn conclude<T>(&self, py: Python<'_>, result: PyResult<T>) -> PyResult<T> {
        let failure = self.failure.get().map(|error| error.clone_ref(py));
        let threads = self.threads.lock().expect("no holder panics");
        for thread in threads.iter().map(|thread| thread.load(Relaxed)).filter(|&id| id != 0) {
            #[expect(unsafe_code)]
            // SAFETY: the GIL is held, and the exception is a class that lives as long as Python.
            unsafe {
                ffi::PyThreadState_SetAsyncExc(thread as c_long, ffi::PyExc_KeyboardInterrupt);
            }
        }
        failure.map_or(result, Err)
    }
}

impl Caller {
    /// An exception cancels the work, and from then on nothing is called.
    #[inline]
    pub(crate) fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        if self.all.monitor.is_cancelled() {
            return None;
        }
        Python::attach(|py| {
            self.thread.store(this_thread(py), Relaxed);
            let result = call(py);
            self.thread.store(0, Relaxed);
            result.map_err(|error| self.fail(py, error)).ok()
        })
    }

    #[cold]
    fn fail(&self, py: Python<'_>, error: PyErr) {
        // A study tells it by this from a source's failure, also after it has been pickled.
        let _ = error.value(py).setattr("aram_policy", &self.name);
        let _ = self.all.failure.set(error);
        self.all.monitor.cancel();
    }
}

fn this_thread(py: Python<'_>) -> u64 {
    thread_local!(static ID: std::cell::OnceCell<u64> = const { std::cell::OnceCell::new() });
    let ask = || py.import("_thread")?.call_method0("get_ident")?.extract();
    ID.with(|id| *id.get_or_init(|| ask().unwrap_or(0)))
}
