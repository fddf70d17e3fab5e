use std::ffi::OsString;
use std::path::{Path, PathBuf};

use aram_driver::{Result, SelectFlags, Session};
use aram_traces::{FileUse, OutputFolder};

use crate::outputs::Outputs;
use crate::progress::watch;
use crate::sources::SourceFlags;
use crate::{console, render};

const EXAMPLES: &str = "\
Examples:
  aram record -o sort.aram -- ./sort 1000000
  aram record -o insert.aram --within insert -- ./index words.txt
  aram record quicksort:n=1e6 -o quick.aram
  aram record app.lackey.xz -o app.aram
  aram record quick.aram --skip 1e6 --limit 1e6 -o part.aram";

/// Save a workload, a foreign trace or a native program's run as a .aram file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Record {
    #[arg(required_unless_present = "program", conflicts_with = "program", help = super::SOURCE_HELP)]
    source: Option<OsString>,
    /// The file to write, - for standard output, or FOLDER/ for a file named after the program; it
    /// appears only if the recording succeeds
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Give each access of a workload its place in the source, for --by location
    #[arg(long)]
    locations: bool,
    /// A folder of the program's own source, also if its paths were remapped; may be repeated.
    /// Default: all but the system's, the toolchains' and the package managers' folders
    #[arg(long, value_name = "DIR", value_parser = crate::profiles::folder, conflicts_with = "source")]
    source_dir: Vec<PathBuf>,
    #[command(flatten)]
    select: SelectFlags,
    #[command(flatten)]
    reading: SourceFlags,
}

impl Record {
    pub(super) fn run(mut self) -> Result<()> {
        self.reading.source_dirs = self.source_dir;
        let is_folder = self.output.as_os_str().as_encoded_bytes().ends_with(b"/");
        let folder = is_folder.then(|| OutputFolder::create(&self.output)).transpose()?;
        let output = match (&folder, self.source.as_ref().or(self.reading.program.first())) {
            (Some(_), Some(source)) => self.output.join(file_name(source.as_ref())),
            _ => self.output,
        };
        // The program's own output would fall among the trace's bytes.
        let takes_stdout = FileUse::output(&output, "").descriptor() == Some(1);
        let input = self.reading.input(&self.source, takes_stdout)?.with_locations(self.locations);
        let mut outputs = match self.source.is_none() && !takes_stdout {
            true => Outputs::new(std::slice::from_ref(&input))?,
            false => Outputs::unprinted(input.files()),
        };
        outputs.claim(&output, "-o")?;
        let selection = self.select.selection();
        let info = watch(&mut Session::new(), input.name(), |session| {
            session.record(&input, &selection, &output)
        })?;
        let size =
            render::info::file_size(&info).map(|size| format!(" in {size}")).unwrap_or_default();
        console::tell(
            "recorded",
            &format!("{}: {} accesses{size}", info.source, render::count(info.accesses)),
        );
        Ok(())
    }
}

/// Without the hash that cargo appends to a test's or a benchmark's name, which changes with the build.
fn file_name(source: &Path) -> String {
    let name = source.file_name().unwrap_or(source.as_os_str()).to_string_lossy();
    let is_hash = |end: &str| end.len() == 16 && end.bytes().all(|digit| digit.is_ascii_hexdigit());
    let name =
        name.rsplit_once('-').filter(|(_, end)| is_hash(end)).map_or(&*name, |(start, _)| start);
    format!("{}.aram", name.trim_end_matches(".aram"))
}
