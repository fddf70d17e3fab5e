//! The `aram` command.

use aram_traces::memory::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator { last_resort: aram::exit_for_lack_of_memory };

fn main() -> std::process::ExitCode {
    aram::run(std::env::args_os()).into()
}
