//! The ways in which the process ends without running destructors. None leaves an output behind.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use aram_traces::{end_without_outputs, memory};

pub(crate) const ADVICE: &str = "try fewer settings, longer lines (--line) or a smaller input";

/// Whether a program is traced, whose user may have meant to stop only that.
pub(crate) static IS_TRACING: AtomicBool = AtomicBool::new(false);

/// The last resort when an allocation fails.
pub fn exit_for_lack_of_memory() {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    while IS_ENDING.swap(true, SeqCst) {
        std::thread::park();
    }
    end_without_outputs(|| {
        memory::print_shortage("the command", ADVICE);
        std::process::exit(1);
    });
}

/// Also turns a file-size limit into an ordinary write error.
#[cfg(unix)]
pub(crate) fn clean_up_on_signals() {
    use libc::{
        SIGALRM, SIGHUP, SIGINT, SIGPROF, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU,
        SIGXFSZ,
    };

    let fatal = [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGVTALRM, SIGPROF,
        SIGXFSZ,
    ];
    let (installed, wait) = std::sync::mpsc::channel::<()>();
    // The handlers are installed by the thread that serves them, or not at all. Without them a
    // `.partial` file is left behind, which is no reason not to run.
    let _ = std::thread::Builder::new().name("signals".into()).spawn(move || {
        let signals = signal_hook::iterator::Signals::new(
            fatal.into_iter().filter(|&signal| is_default(signal)),
        );
        drop(installed);
        let Ok(mut signals) = signals else { return };
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            if matches!(signal, SIGINT | SIGTERM) && IS_TRACING.load(SeqCst) {
                crate::console::tell("error", "cancelled, and nothing is kept: with --until-stopped, the signal stops the program and the trace is kept");
            }
            end_without_outputs(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    });
    let _ = wait.recv();
}

/// One that is ignored, as under `nohup`, stays so.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_default(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new one the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

#[cfg(not(unix))]
pub(crate) fn clean_up_on_signals() {}
