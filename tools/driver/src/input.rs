use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aram_algorithms::workloads::{Workload, catalog};
use aram_tracer::program;
use aram_traces::{FileUse, OpenOptions, Selection, Source, check_distinct};

use crate::{Error, Result};

type Opener = dyn Fn() -> aram_traces::Result<Box<dyn Source>> + Send + Sync;

/// A named source that has not been opened yet.
#[derive(Clone)]
pub struct Input {
    name: String,
    kind: Kind,
    selection: Selection,
}

#[derive(Clone)]
enum Kind {
    File(PathBuf, Box<OpenOptions>),
    Workload(Workload),
    Program(Vec<OsString>, program::Options),
    Custom(Arc<Opener>),
}

impl Input {
    fn new(name: String, kind: Kind) -> Self {
        Self { name, kind, selection: Selection::default() }
    }

    /// A file, `-` for standard input, or a workload such as `quicksort:n=1e6`. An existing file
    /// wins over a workload's name.
    pub fn parse(text: impl AsRef<OsStr>, options: &OpenOptions) -> Result<Self> {
        let path = Path::new(text.as_ref());
        let name = path.to_string_lossy().into_owned();
        let head = name.split(':').next().unwrap_or_default();
        let is_workload = catalog().iter().any(|workload| workload.name == head);
        let could_be_workload = !head.contains(['.', '/', '\\']) && head != "-";
        let kind = if is_workload && (!path.exists() || path.is_dir()) {
            Kind::Workload(Workload::parse(&name)?)
        } else if could_be_workload && !path.exists() {
            let names: Vec<_> = catalog().iter().map(|workload| workload.name).collect();
            let cause = format!(
                "{name}: no such file or workload (the workloads are {})",
                names.join(", ")
            );
            return Err(if head == name { Error::Failed(cause) } else { Error::Usage(cause) });
        } else {
            Kind::File(path.to_owned(), Box::new(options.clone()))
        };
        Ok(Self::new(name, kind))
    }

    /// A run of `command`, a program and its arguments.
    pub fn program(command: &[OsString], options: &program::Options) -> Self {
        let words = Vec::from_iter(command.iter().map(|word| word.to_string_lossy()));
        Self::new(words.join(" "), Kind::Program(command.to_vec(), options.clone()))
    }

    /// Makes a workload give each access its place in the source. Other sources have their sites
    /// already, or none.
    #[must_use]
    pub fn with_locations(mut self, is_wanted: bool) -> Self {
        if let (Kind::Workload(workload), true) = (&mut self.kind, is_wanted) {
            *workload = workload.clone().with_locations();
        }
        self
    }

    /// Only this part of it.
    #[must_use]
    pub fn selected(self, selection: &Selection) -> Self {
        Self { selection: selection.clone(), ..self }
    }

    /// A source that `open` makes, anew each time it is needed.
    pub fn custom(
        name: &str,
        open: impl Fn() -> aram_traces::Result<Box<dyn Source>> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name.to_owned(), Kind::Custom(Arc::new(open)))
    }

    /// The name that rows carry.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that it reads, unless it is a workload, a program, standard input or custom.
    pub fn path(&self) -> Option<&Path> {
        match &self.kind {
            Kind::File(path, _) if !self.is_stdin() => Some(path),
            _ => None,
        }
    }

    /// The files that it reads, for [`check_distinct`]. A program may read any that it is given.
    pub fn files(&self) -> Vec<FileUse> {
        match &self.kind {
            Kind::File(path, _) => {
                let files = aram_traces::foreign::files_of(path);
                files.iter().map(|file| FileUse::input(file, "the trace")).collect()
            }
            Kind::Workload(workload) => {
                Vec::from_iter(workload.file().map(|path| FileUse::input(path, "the graph")))
            }
            Kind::Program(command, options) => program::files(command, options),
            Kind::Custom(_) => Vec::new(),
        }
    }

    /// Refuses an `output` that would replace a file that this input reads.
    pub fn check_is_not(&self, output: &Path) -> Result<()> {
        Ok(check_distinct(&[self.files(), vec![FileUse::output(output, "-o")]].concat())?)
    }

    pub(crate) fn is_stdin(&self) -> bool {
        matches!(&self.kind, Kind::File(path, _) if path.as_os_str() == "-")
    }

    /// Whether it can be read only once, and is the same whatever the cache.
    pub(crate) fn is_a_stream(&self) -> bool {
        !self.can_reopen() && !matches!(self.kind, Kind::Workload(_))
    }

    pub(crate) fn can_reopen(&self) -> bool {
        match self.kind {
            Kind::File(..) => self.path().is_some_and(Path::is_file),
            Kind::Program(..) => false,
            Kind::Workload(ref workload) => {
                workload.file().is_none_or(|path| Path::new(path).is_file())
            }
            Kind::Custom(_) => true,
        }
    }

    pub(crate) fn needs_cache(&self) -> bool {
        matches!(&self.kind, Kind::Workload(workload) if workload.needs_cache())
    }

    pub(crate) fn tuned(&self, cache_lines: u64, line_bytes: u64) -> Self {
        let kind = match self.kind.clone() {
            Kind::Workload(workload) => Kind::Workload(workload.tuned(cache_lines, line_bytes)),
            other => other,
        };
        Self { kind, ..self.clone() }
    }

    pub(crate) fn open(&self) -> aram_traces::Result<Box<dyn Source>> {
        self.selection.apply(match &self.kind {
            Kind::File(path, options) => aram_traces::open(path, options)?,
            Kind::Workload(workload) => Box::new(workload.live()?),
            Kind::Program(command, options) => program::trace(command, options)?,
            Kind::Custom(open) => open()?,
        })
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
