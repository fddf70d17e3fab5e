//! The signals by which a user steers a recording. While it lasts, they are taken from whoever had
//! them, be that the command line or Python.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU32, Ordering::SeqCst};

use libc::{SIGINT, SIGTERM, SIGUSR1, SIGUSR2, c_int, c_void, sigaction, siginfo_t};
use memmap2::MmapRaw;
use rustix::process::Signal;

use crate::program::Options;
use crate::program::tool::ring::shared_memory;

const PAGE_BYTES: usize = 4096;

static ARE_TAKEN: AtomicBool = AtomicBool::new(false);
/// The last signal to stop, negative if a terminal sent it; or 0.
static STOP: AtomicI32 = AtomicI32::new(0);
static SWITCH: AtomicPtr<AtomicU32> = AtomicPtr::new(null_mut());

pub(super) struct Signals {
    /// A page that all processes see, whose first word is not 0 while recording is paused.
    switch: File,
    former: Vec<(c_int, sigaction)>,
}

/// A request to stop the program.
pub(super) struct Stop {
    pub(super) signal: Signal,
    /// Then the terminal's whole process group has had it.
    pub(super) is_from_terminal: bool,
}

extern "C" fn handle(signal: c_int, info: *mut siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`, and a switch is never unmapped.
    let (info, switch) = unsafe { (&*info, SWITCH.load(SeqCst).as_ref()) };
    match (signal, switch) {
        (SIGUSR1 | SIGUSR2, Some(switch)) => switch.store((signal == SIGUSR2).into(), SeqCst),
        _ => STOP.store(if info.si_code == libc::SI_KERNEL { -signal } else { signal }, SeqCst),
    }
}

impl Signals {
    pub(super) fn take(options: &Options) -> io::Result<Self> {
        // A handler may still run after it is replaced, so its page stays for good.
        static PAGE: OnceLock<(File, MmapRaw)> = OnceLock::new();
        let new = shared_memory(PAGE_BYTES)?;
        if !options.paused && !options.until_stopped {
            return Ok(Self { switch: new.0, former: Vec::new() });
        }
        let (file, page) = PAGE.get_or_init(|| new);
        let switch = file.try_clone()?;
        if ARE_TAKEN.swap(true, SeqCst) {
            return Err(io::Error::other(
                "another recording of this process is taking the signals",
            ));
        }
        SWITCH.store(page.as_mut_ptr().cast(), SeqCst);
        // SAFETY: that is the start of a page that stays mapped.
        unsafe { &*SWITCH.load(SeqCst) }.store(options.paused.into(), SeqCst);
        STOP.store(0, SeqCst);
        let wanted =
            [(options.paused, [SIGUSR1, SIGUSR2]), (options.until_stopped, [SIGINT, SIGTERM])];
        // SAFETY: zeros are a valid `sigaction`, and the handler only stores to atomics.
        let replace = |signal| unsafe {
            let [mut own, mut former]: [sigaction; 2] = std::mem::zeroed();
            own.sa_sigaction = handle as extern "C" fn(_, _, _) as usize;
            own.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            sigaction(signal, &own, &mut former);
            (signal, former)
        };
        Ok(Self {
            switch,
            former: wanted
                .into_iter()
                .filter(|pair| pair.0)
                .flat_map(|pair| pair.1)
                .map(replace)
                .collect(),
        })
    }

    pub(super) fn switch(&self) -> BorrowedFd<'_> {
        self.switch.as_fd()
    }

    /// One that has come since the last call.
    pub(super) fn stop(&self) -> Option<Stop> {
        let signal = if self.former.is_empty() { 0 } else { STOP.swap(0, SeqCst) };
        Some(Stop { signal: Signal::from_named_raw(signal.abs())?, is_from_terminal: signal < 0 })
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        for (signal, former) in &self.former {
            // SAFETY: the kernel gave this very action.
            unsafe { sigaction(*signal, former, null_mut()) };
        }
        ARE_TAKEN.fetch_and(self.former.is_empty(), SeqCst);
    }
}
