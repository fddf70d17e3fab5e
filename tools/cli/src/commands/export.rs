use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use aram_driver::{CacheFlags, Error, ImportFlags, Input, Result, SelectFlags, Session};
use aram_traces::foreign::{self, ExportOptions};
use clap::ArgGroup;

use crate::outputs::Outputs;
use crate::progress::watch;

const EXAMPLES: &str = "\
Examples:
  aram export quick.aram --to xdin -o quick.xdin
  aram export quick.aram --to csv --skip 1e6 --limit 20
  aram export quick.aram --to dramsim3 --after-cache --cache 1MiB --ways 16 -o memory.trace";

/// The flags that mean nothing without a cache. `--line` also sizes oracle-general's objects.
const CACHE_ONLY: [&str; 13] = [
    "policy",
    "cache",
    "ways",
    "omega",
    "sub_block",
    "prefetch",
    "above",
    "no_flush",
    "skip_full_line_fetch",
    "write_through",
    "no_write_allocate",
    "ignore_write_backs",
    "persistent_cache",
];

/// Write a trace, or a part of it, in another tool's format
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = ArgGroup::new("cache_only").args(CACHE_ONLY).multiple(true).requires("after_cache"))]
pub(super) struct Export {
    #[arg(help = super::SOURCE_HELP)]
    source: OsString,
    /// The format (see `aram list`)
    #[arg(long, value_name = "NAME")]
    to: String,
    /// The file to write; it appears only if the export succeeds. Default: standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Export only the transfers that leave one simulated cache, after any selection
    #[arg(long)]
    after_cache: bool,
    /// csv: add each access's function and location
    #[arg(long, conflicts_with = "after_cache")]
    sites: bool,
    #[command(flatten)]
    select: SelectFlags,
    #[command(flatten, next_help_heading = "Cache (with --after-cache)")]
    cache: CacheFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Export {
    pub(super) fn run(self) -> Result<()> {
        let input = Input::parse(&self.source, &self.import.options())?
            .with_locations(self.sites || self.cache.sweep().asks_for_sites());
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        if let Some(ending @ ("gz" | "xz" | "bz2" | "zst" | "sz")) =
            path.extension().and_then(|e| e.to_str())
        {
            return Err(Error::Usage(format!(
                "export does not compress: for a .{ending} file, leave out -o and pipe into a compressor"
            )));
        }
        let mut file = Outputs::unprinted(input.files()).open(path, "-o")?;
        let name = file.name().to_owned();
        self.export(&input, &mut file, &name)?;
        Ok(file.commit()?)
    }

    fn export(&self, input: &Input, output: &mut dyn Write, output_name: &str) -> Result<()> {
        let mut options = ExportOptions::default();
        options.sites = self.sites;
        match *self.cache.lines() {
            [line_bytes] => options.line_bytes = line_bytes,
            _ => return Err(Error::Usage("an export takes one line size".into())),
        }
        watch(&mut Session::new(), input.name(), |session| {
            session.within_memory(input.name(), |session| {
                let selection = self.select.selection();
                let sweep = session.measured(input, &selection, &self.cache.sweep())?;
                let mut source = selection.apply(session.open(input)?)?;
                if self.after_cache {
                    self.cache.explain(session);
                    source = Box::new(sweep.after_cache(source)?);
                }
                let exported =
                    foreign::export_with(&mut source, &self.to, output, output_name, &options)?;
                exported.notes.iter().for_each(|note| session.note(input.name(), note));
                Ok(())
            })
        })
    }
}
