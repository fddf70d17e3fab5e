//! The options, as flags. Python's keyword arguments are parsed through the same definitions.

mod cost;

use std::path::PathBuf;

use aram_replay::Size;
use aram_tracer::program::{self, Tracer};
use aram_traces::spec::parse_count;
use aram_traces::{OpenOptions, Selection};
use clap::Args;

pub use cost::{CacheFlags, CostFlags, InspectFlags, ObjectFlags};

/// How to read a foreign trace.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Foreign traces")]
pub struct ImportFlags {
    /// The format, instead of detecting it (see `aram list`)
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    /// Count instruction fetches as reads, instead of leaving them out
    #[arg(long, hide_short_help = true)]
    with_instructions: bool,
    /// Go on past malformed lines, and report how many there were
    #[arg(long, hide_short_help = true)]
    skip_bad_lines: bool,
    /// The size of an access, where the format records none
    #[arg(long, value_name = "BYTES", value_parser = bytes, hide_short_help = true)]
    assumed_size: Option<u64>,
    /// csv, spc: the bytes in one step of the address, such as 512 for sectors
    #[arg(long, value_name = "BYTES", value_parser = bytes, hide_short_help = true)]
    address_unit: Option<u64>,
    /// csv: the bytes in one step of the size
    #[arg(long, value_name = "BYTES", value_parser = bytes, hide_short_help = true)]
    size_unit: Option<u64>,
    /// csv, op-address: the radix of addresses that lack 0x
    #[arg(long, value_name = "10|16", hide_short_help = true)]
    address_radix: Option<u32>,
    /// csv: the character between fields, or tab or space
    #[arg(long, value_name = "CHAR", value_parser = separator, hide_short_help = true)]
    separator: Option<char>,
    /// csv: the column of addresses, by header or by number from 1
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    address_column: Option<String>,
    /// csv: the column of object ids, for a trace without addresses
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    id_column: Option<String>,
    /// csv: the column that tells reads from writes
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    op_column: Option<String>,
    /// csv: the column of sizes, of accesses or of objects
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    size_column: Option<String>,
    /// csv: the columns that together name the disk or the file; separate ones never share a line
    #[arg(long, value_name = "COLUMNS", hide_short_help = true)]
    disk_column: Vec<String>,
    /// csv: the column that says how often a row is repeated
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    count_column: Option<String>,
    /// Tables, gem5: the operations that read, such as GET,scan*
    #[arg(long, value_name = "LIST", value_delimiter = ',', hide_short_help = true)]
    read_ops: Vec<String>,
    /// Tables, gem5: the operations that write
    #[arg(long, value_name = "LIST", value_delimiter = ',', hide_short_help = true)]
    write_ops: Vec<String>,
    /// Tables, gem5: the operations whose rows are left out
    #[arg(long, value_name = "LIST", value_delimiter = ',', hide_short_help = true)]
    skip_ops: Vec<String>,
}

impl ImportFlags {
    /// The options that these flags describe.
    pub fn options(&self) -> OpenOptions {
        let mut options = OpenOptions::default();
        options.format.clone_from(&self.from);
        options.with_instructions = self.with_instructions;
        options.skip_bad_lines = self.skip_bad_lines;
        options.assumed_size = self.assumed_size.map(|size| size.try_into().unwrap_or(u32::MAX));
        options.address_unit = self.address_unit;
        options.size_unit = self.size_unit;
        options.address_radix = self.address_radix;
        options.separator = self.separator;
        options.address_column.clone_from(&self.address_column);
        options.id_column.clone_from(&self.id_column);
        options.op_column.clone_from(&self.op_column);
        options.size_column.clone_from(&self.size_column);
        options.disk_column = (!self.disk_column.is_empty()).then(|| self.disk_column.join(","));
        options.count_column.clone_from(&self.count_column);
        options.read_ops.clone_from(&self.read_ops);
        options.write_ops.clone_from(&self.write_ops);
        options.skip_ops.clone_from(&self.skip_ops);
        options
    }
}

/// How to trace a program.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Programs (after --)")]
pub struct ProgramFlags {
    /// Keep only the accesses made while this function runs; may be repeated
    #[arg(long, value_name = "FUNCTION")]
    within: Vec<String>,
    /// Keep each access's callers, for --by stack, inclusive costs and flame graphs
    #[arg(long)]
    call_stacks: bool,
    /// Make this function a phase, which is open while any thread runs it; may be repeated
    #[arg(long, value_name = "FUNCTION", hide_short_help = true)]
    as_phase: Vec<String>,
    /// Also trace the processes that the program starts
    #[arg(long)]
    children: bool,
    /// Trace only the processes whose program has this file name; implies --children, and may be
    /// repeated
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    only: Vec<String>,
    /// Keep nothing until SIGUSR1 or ARAM_START(); SIGUSR2 and ARAM_STOP() pause again
    #[arg(long, hide_short_help = true)]
    paused: bool,
    /// Pass Ctrl-C and SIGTERM on to the program, and keep its trace however it ends
    #[arg(long, hide_short_help = true)]
    until_stopped: bool,
    /// Count the buffers that the kernel reads and writes as accesses
    #[arg(long, hide_short_help = true)]
    system_calls: bool,
    /// Make every run alike: a fixed start of the stack, and fixed random bytes
    #[arg(long, hide_short_help = true)]
    repeatable: bool,
    /// Name heap blocks after the callers of this function, as for xmalloc; may be repeated
    #[arg(long, value_name = "FUNCTION", hide_short_help = true)]
    allocator: Vec<String>,
    /// Keep the trace of a program that exits with a status other than 0
    #[arg(long, hide_short_help = true)]
    allow_failure: bool,
    /// The valgrind tool. Default: aram, or lackey if that cannot be built
    #[arg(long, value_name = "aram|lackey", hide_short_help = true)]
    tracer: Option<Tracer>,
    /// The valgrind to run, instead of the one on PATH
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    valgrind: Option<PathBuf>,
}

impl ProgramFlags {
    /// The options that these flags describe. `import` says whether to count instruction fetches.
    pub fn options(&self, import: &ImportFlags) -> program::Options {
        let mut options = self.own_options();
        options.run.with_instructions = import.with_instructions;
        options
    }

    fn own_options(&self) -> program::Options {
        let mut options = program::Options::default();
        (options.within, options.as_phase) = (self.within.clone(), self.as_phase.clone());
        (options.children, options.only) = (self.children, self.only.clone());
        (options.paused, options.until_stopped) = (self.paused, self.until_stopped);
        (options.call_stacks, options.system_calls) = (self.call_stacks, self.system_calls);
        options.repeatable = self.repeatable;
        (options.tracer, options.allocators) = (self.tracer, self.allocator.clone());
        options.run.allow_failure = self.allow_failure;
        options.run.valgrind.clone_from(&self.valgrind);
        options
    }

    /// Refuses any of these flags, for a command that has no program.
    pub fn check_unused(&self) -> crate::Result<()> {
        let given = [
            ("--allow-failure", self.allow_failure),
            ("--tracer", self.tracer.is_some()),
            ("--valgrind", self.valgrind.is_some()),
        ];
        let given = given.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag));
        match given.or(self.own_options().needs_own_tracer()) {
            Some(flag) => {
                Err(crate::Error::Usage(format!("{flag} needs a program to trace, after --")))
            }
            None => Ok(()),
        }
    }
}

/// Which part of a trace to keep.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Selection")]
pub struct SelectFlags {
    /// Keep only what happens inside this phase; may be repeated
    #[arg(long, value_name = "NAME")]
    phase: Vec<String>,
    /// Keep only accesses to arrays of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    array: Vec<String>,
    #[command(flatten)]
    stretch: StretchFlags,
}

/// Which stretch of a trace to take.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Selection")]
pub struct StretchFlags {
    /// Leave out this many accesses at the start, of those that are chosen
    #[arg(long, value_name = "N", default_value = "0", value_parser = count, hide_short_help = true)]
    skip: u64,
    /// Take at most this many accesses
    #[arg(long, value_name = "N", value_parser = count, hide_short_help = true)]
    limit: Option<u64>,
}

impl StretchFlags {
    /// The selection that these flags describe.
    pub fn selection(&self) -> Selection {
        let mut selection = Selection::default();
        (selection.skip, selection.limit) = (self.skip, self.limit);
        selection
    }
}

impl SelectFlags {
    /// The selection that these flags describe.
    pub fn selection(&self) -> Selection {
        let mut selection = self.stretch.selection();
        (selection.phases, selection.arrays) = (self.phase.clone(), self.array.clone());
        selection
    }
}

fn count(text: &str) -> Result<u64, &'static str> {
    parse_count(text).ok_or("expected a whole number, such as 5000 or 1e6")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    match text.parse() {
        Ok(Size::Lines(bytes) | Size::Bytes(bytes)) => Ok(bytes),
        Err(_) => Err("expected a number of bytes, such as 64 or 4KiB"),
    }
}

fn separator(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, tab or space"),
    }
}
