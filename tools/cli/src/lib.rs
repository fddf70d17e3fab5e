//! The `aram` command line, as a function, so that the Python package can install it too.
//!
//! To use aram from Rust, see `aram-tracer` and `aram-replay`.

mod commands;
mod console;
mod endings;
mod outputs;
mod pictures;
mod profiles;
mod progress;
mod render;
mod sources;

use std::ffi::OsString;

use aram_driver::Error;
use clap::Parser;
use clap::error::ErrorKind;

#[doc(hidden)]
pub use endings::exit_for_lack_of_memory;

/// Runs the command line `arguments`, the program's name first, and returns the exit status:
/// 0 done, 1 bad input or a failed gate, 2 bad usage.
///
/// It takes over the process's interrupt and termination signals.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let outcome = match commands::Cli::try_parse_from(arguments) {
        Ok(cli) => {
            endings::clean_up_on_signals();
            let what = || "making the results".to_owned();
            aram_traces::memory::catch(what, endings::ADVICE, || cli.run())
        }
        Err(help)
            if !help.use_stderr()
                || help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            let _ = help.print();
            return help.exit_code() as u8;
        }
        Err(error) => Err(error.into()),
    };
    match outcome {
        Ok(()) => 0,
        Err(error) if console::is_closed_pipe(&error) => 0,
        Err(error) => {
            console::tell("error", &error.to_string());
            if matches!(error, Error::Usage(_)) { 2 } else { 1 }
        }
    }
}
