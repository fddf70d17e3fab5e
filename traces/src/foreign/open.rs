use std::io::Read;
use std::path::Path;

use crate::foreign::fingerprint::with_fingerprint;
use crate::spec::SpecError;
use crate::text::stream::Stream;
use crate::{Error, MAGIC, Reader, Result, Source, foreign, limits};

/// How to read a [`foreign`] trace. A `.aram` file needs none of this, and ignores it.
///
/// A column is given by its header or by its number, from 1. Error messages name each field as a
/// command-line flag: `--address-column`, and `--from` for `format`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The name of one of the [`foreign::formats`]. Without it the format is detected.
    pub format: Option<String>,
    /// Count instruction fetches as reads, instead of leaving them out.
    pub with_instructions: bool,
    /// Go on past malformed lines, and note how many there were.
    pub skip_bad_lines: bool,
    /// The size in bytes of an access, where the format records none.
    pub assumed_size: Option<u32>,
    /// `csv`, `spc`: how many bytes one step of the address is, such as 512 for sector numbers.
    pub address_unit: Option<u64>,
    /// `csv`: how many bytes one step of the size is.
    pub size_unit: Option<u64>,
    /// `csv`, `op-address`: the radix of addresses that lack `0x`, 10 or 16.
    pub address_radix: Option<u32>,
    /// `csv`: the character between fields. A space stands for any run of spaces and tabs.
    pub separator: Option<char>,
    /// `csv`: the column of addresses.
    pub address_column: Option<String>,
    /// `csv`: the column of object ids, for a trace without addresses.
    pub id_column: Option<String>,
    /// `csv`: the column that tells reads from writes.
    pub op_column: Option<String>,
    /// `csv`: the column of sizes.
    pub size_column: Option<String>,
    /// `csv`: the column that names the disk or the file, or several with commas between them.
    /// Separate disks never share a line.
    pub disk_column: Option<String>,
    /// `csv`: the column that says how often a row is repeated.
    pub count_column: Option<String>,
    /// Tables and `gem5`: operations that read, in any letter case. A final `*` stands for any rest.
    pub read_ops: Vec<String>,
    /// Likewise, those that write.
    pub write_ops: Vec<String>,
    /// Likewise, those whose rows are left out.
    pub skip_ops: Vec<String>,
}

impl OpenOptions {
    /// The flags that are set, among those that only some formats take.
    pub(crate) fn format_flags(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("--assumed-size", self.assumed_size.is_some()),
            ("--address-unit", self.address_unit.is_some()),
            ("--size-unit", self.size_unit.is_some()),
            ("--address-radix", self.address_radix.is_some()),
            ("--separator", self.separator.is_some()),
            ("--address-column", self.address_column.is_some()),
            ("--id-column", self.id_column.is_some()),
            ("--op-column", self.op_column.is_some()),
            ("--size-column", self.size_column.is_some()),
            ("--disk-column", self.disk_column.is_some()),
            ("--count-column", self.count_column.is_some()),
            ("--read-ops", !self.read_ops.is_empty()),
            ("--write-ops", !self.write_ops.is_empty()),
            ("--skip-ops", !self.skip_ops.is_empty()),
        ];
        flags.into_iter().filter_map(|(flag, is_set)| is_set.then_some(flag))
    }

    pub(crate) fn has_operations(&self) -> bool {
        self.format_flags().any(|flag| flag.ends_with("-ops"))
    }

    /// Refuses impossible values, and returns the format if one is named.
    fn check(&self) -> Result<Option<&'static foreign::Format>> {
        let invalid = |cause: String| Err(Error::InvalidOption(cause));
        let most = u64::from(limits::ACCESS_BYTES);
        let sizes = [
            ("--assumed-size", self.assumed_size.map(u64::from)),
            ("--address-unit", self.address_unit),
            ("--size-unit", self.size_unit),
        ];
        for (flag, bytes) in sizes {
            if let Some(bytes) = bytes.filter(|bytes| !(1..=most).contains(bytes)) {
                return invalid(format!("{flag}: expected 1 to {most} bytes, found {bytes}"));
            }
        }
        if let Some(radix) = self.address_radix.filter(|radix| ![10, 16].contains(radix)) {
            return invalid(format!("--address-radix: expected 10 or 16, found {radix}"));
        }
        let separates = |c: char| c != '"' && (c.is_ascii_punctuation() || c == ' ' || c == '\t');
        if let Some(separator) = self.separator.filter(|&separator| !separates(separator)) {
            return invalid(format!(
                "--separator: expected a punctuation mark, a space or a tab, found {separator:?}"
            ));
        }
        if self.address_column.is_some() && self.id_column.is_some() {
            return invalid("give --address-column or --id-column, not both".into());
        }
        let lists = [&self.read_ops, &self.write_ops, &self.skip_ops];
        let is_in = |list: &[String], value: &str| {
            list.iter().any(|own| own.trim().eq_ignore_ascii_case(value.trim()))
        };
        let is_twice = |value: &&String| lists.iter().filter(|list| is_in(list, value)).count() > 1;
        if let Some(value) = lists.into_iter().flatten().find(is_twice) {
            return invalid(format!(
                "{value:?} is in two of --read-ops, --write-ops and --skip-ops"
            ));
        }
        let Some(name) = &self.format else { return Ok(None) };
        match foreign::named(name) {
            Some(format) => Ok(Some(format)),
            None => {
                let names = foreign::formats().iter().map(|format| format.name);
                invalid(SpecError::unknown("format", name, names).to_string())
            }
        }
    }
}

/// Opens a trace of any format, plain or compressed, from a file or a pipe. The path `-` is
/// standard input, and a folder holds the threads of a drmemtrace.
///
/// A foreign trace's header says [how it is read](foreign::READ_AS), and what had to be assumed
/// arrives as [`Marker::Note`](crate::Marker::Note)s.
pub fn open(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Box<dyn Source>> {
    let format = options.check()?;
    if path.as_ref() != Path::new("-") && path.as_ref().is_dir() {
        return foreign::open_folder(path.as_ref(), options);
    }
    let path = path.as_ref();
    with_fingerprint(path, options, || {
        let mut stream = Stream::open(path)?;
        if stream.is_plain_file() && path != Path::new("-") && is_aram(&mut stream)? {
            return Ok(Box::new(Reader::open(path)?));
        }
        read(stream, format, options)
    })
}

/// Like [`open`], for bytes from elsewhere. `name` serves as the file's name.
pub fn open_stream(
    name: &str,
    bytes: impl Read + Send + 'static,
    options: &OpenOptions,
) -> Result<Box<dyn Source>> {
    let format = options.check()?;
    read(Stream::new(name, bytes)?, format, options)
}

fn read(
    mut stream: Stream,
    format: Option<&'static foreign::Format>,
    options: &OpenOptions,
) -> Result<Box<dyn Source>> {
    let name = stream.name().to_owned();
    if stream.peek(1)?.is_empty() {
        return Err(Error::unreadable(&name, "the file is empty"));
    }
    if is_aram(&mut stream)? || (format.is_none() && name.ends_with(".aram")) {
        return Ok(Box::new(Reader::from_stream(&name, stream)?));
    }
    foreign::import(stream, format, options)
}

/// Takes only the start of the magic number, so that a garbled rest is reported as such.
fn is_aram(stream: &mut Stream) -> Result<bool> {
    Ok(MAGIC.starts_with(stream.peek(5)?))
}
