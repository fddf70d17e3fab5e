//! All that one command writes. Nothing is replaced until everything has been written.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use aram_driver::{Error, Input, Result};
use aram_traces::{FileUse, OutputFile, OutputFolder, check_distinct};

pub(crate) struct Outputs {
    uses: Vec<FileUse>,
    // Before the folders, so that those are empty when they are dropped.
    written: Vec<OutputFile>,
    folders: Vec<OutputFolder>,
}

impl Outputs {
    /// For a command that reads `inputs`, and prints to standard output.
    pub(crate) fn new(inputs: &[Input]) -> Result<Self> {
        let mut outputs = Self::unprinted(inputs.iter().flat_map(Input::files).collect());
        outputs.claim(Path::new("-"), "").map(|()| outputs)
    }

    pub(crate) fn unprinted(uses: Vec<FileUse>) -> Self {
        Self { uses, written: Vec::new(), folders: Vec::new() }
    }

    /// Refuses `path` if it is an input or another output.
    pub(crate) fn claim(&mut self, path: &Path, flag: &str) -> Result<()> {
        let output = FileUse::output(path, flag);
        if let Some(number) =
            output.descriptor().filter(|&number| number > 2 && !is_inherited(number))
        {
            return Err(Error::Failed(format!(
                "{}: descriptor {number} is not open",
                path.display()
            )));
        }
        self.uses.push(output);
        Ok(check_distinct(&self.uses)?)
    }

    /// Starts a file before the long work, which a bad destination would waste.
    pub(crate) fn open(&mut self, path: &Path, flag: &str) -> Result<OutputFile> {
        self.claim(path, flag)?;
        Ok(OutputFile::create(path)?)
    }

    /// Makes a folder, and tries whether it can be written.
    pub(crate) fn open_folder(&mut self, path: &Path) -> Result<()> {
        self.folders.insert(0, OutputFolder::create(path)?);
        Ok(OutputFile::create(path.join(".aram")).map(drop)?)
    }

    pub(crate) fn write(
        &mut self,
        file: OutputFile,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let name = file.name().to_owned();
        let mut buffered = BufWriter::with_capacity(1 << 16, file);
        let filled = fill(&mut buffered).and_then(|()| buffered.flush());
        self.written.push(buffered.into_parts().0);
        match filled {
            // A reader that has left is no error: a gate must still be able to fail.
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(aram_traces::Error::io(name, cause).into())
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn save(&mut self, path: &Path, flag: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        let file = self.open(path, flag)?;
        self.write(file, |output| output.write_all(bytes.as_ref()))
    }

    /// Writes the results to standard output, and puts all files in place.
    pub(crate) fn print(
        mut self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.write(OutputFile::create("-")?, fill)?;
        self.commit()
    }

    pub(crate) fn commit(mut self) -> Result<()> {
        Ok(OutputFile::commit_all(std::mem::take(&mut self.written))?)
    }
}

/// For a command that only prints.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    Outputs::new(&[])?.print(|output| output.write_all(text.as_ref()))
}

/// Whether the caller opened `descriptor`. This process's own are all closed on `exec`, so those
/// that have come through one are not.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_inherited(descriptor: i32) -> bool {
    // SAFETY: it only reads the flags, and fails if there is no such descriptor.
    unsafe { libc::fcntl(descriptor, libc::F_GETFD) == 0 }
}

#[cfg(not(unix))]
fn is_inherited(_: i32) -> bool {
    true
}
