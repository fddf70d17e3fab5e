//! Runs long work without the GIL, while Python's signal handlers keep running.

use std::thread;
use std::time::Duration;

use aram_driver::Result;
use aram_replay::Monitor;
use aram_traces::memory::{Limit, catch, shortage};
use crossbeam_channel::RecvTimeoutError;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::error::exception;
use crate::memory;

const ADVICE: &str = "try fewer settings, longer lines or a smaller input";
const TICK: Duration = Duration::from_millis(50);
/// How long cancelled work gets to delete its unfinished output. Work that is stuck, as on a
/// silent pipe, is then left to end by itself.
const GRACE: Duration = Duration::from_secs(1);
/// As much as the command line has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` on a thread of its own. If a signal handler raises, as that of Ctrl-C does,
/// `monitor` is cancelled.
pub(crate) fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    monitor: &Monitor,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let stopped = memory::stopped_threads();
    let (finish, finished) = crossbeam_channel::bounded(1);
    thread::Builder::new().name("aram".into()).stack_size(STACK_BYTES).spawn(move || {
        let _ = finish.send(catch(|| "making the results".into(), ADVICE, work));
    })?;
    loop {
        match py.detach(|| finished.recv_timeout(TICK)) {
            Ok(result) => return result.map_err(exception),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("aram has a bug: see standard error"));
            }
            Err(RecvTimeoutError::Timeout) if memory::stopped_threads() > stopped => {
                monitor.cancel();
                aram_traces::discard_unfinished_outputs();
                let error = shortage("the call", ADVICE);
                Limit::forget_all();
                return Err(exception(error));
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                monitor.cancel();
                let _ = py.detach(|| finished.recv_timeout(GRACE));
            })?,
        }
    }
}
