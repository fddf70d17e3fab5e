use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, Result};

/// Lets another thread watch long work, and cancel it. Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    shared: Arc<(AtomicBool, Mutex<Progress>)>,
}

/// How far the work has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The accesses read so far from the current trace.
    pub accesses: u64,
    /// The share that is done, from 0 to 1, if it is known.
    pub fraction: Option<f64>,
    /// Whether the trace has been read, and the offline policies are now at work.
    pub offline: bool,
}

impl Monitor {
    /// A monitor of work that has not begun.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the work end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.shared.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.shared.0.load(Ordering::Relaxed)
    }

    /// The last progress reported.
    pub fn progress(&self) -> Progress {
        *self.shared.1.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports on the reading of a trace. Fails if the work is cancelled.
    pub fn report(&self, accesses: u64, fraction: Option<f64>) -> Result<()> {
        self.update(|progress| *progress = Progress { accesses, fraction, offline: false });
        self.check_cancelled()
    }

    pub(crate) fn report_offline(&self, fraction: f64) {
        self.update(|progress| (progress.fraction, progress.offline) = (Some(fraction), true));
    }

    /// Between the steps of the engine's work.
    pub(crate) fn check(&self) -> Result<()> {
        aram_traces::memory::checkpoint();
        self.check_cancelled()
    }

    fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn update(&self, change: impl FnOnce(&mut Progress)) {
        change(&mut self.shared.1.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
