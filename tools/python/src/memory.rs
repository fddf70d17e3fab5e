//! The last resort when an allocation fails inside Python: the thread that needed the memory stops
//! for good, and its caller raises `MemoryError`. The work's memory is lost, the interpreter is not.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use aram_traces::memory::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator { last_resort };

static IS_THE_COMMAND: AtomicBool = AtomicBool::new(false);
static STOPPED_THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static IS_PYTHONS: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn become_the_command() {
    IS_THE_COMMAND.store(true, SeqCst);
}

/// Called by a thread of Python's that waits for work: how many threads have stopped so far.
pub(crate) fn stopped_threads() -> usize {
    IS_PYTHONS.set(true);
    STOPPED_THREADS.load(SeqCst)
}

fn last_resort() {
    if IS_THE_COMMAND.load(SeqCst) {
        aram::exit_for_lack_of_memory();
    }
    if !IS_PYTHONS.get() {
        STOPPED_THREADS.fetch_add(1, SeqCst);
        loop {
            std::thread::sleep(std::time::Duration::MAX);
        }
    }
}
