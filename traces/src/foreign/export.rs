//! What all exporters share.

use std::io::Write;

use indexmap::IndexSet;

use super::records::Transactions;
use super::{formats, named};
use crate::spec::SpecError;
use crate::{
    Access, Addressing, Batch, Error, Header, Layout, Marker, Result, Site, SiteId, SiteTable,
    Source, Unwanted, limits,
};

const BUFFER_BYTES: usize = 128 << 10;

/// Choices that [`export`] makes by default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    /// `oracle-general` holds ids, so each line of this size becomes one. The default is 64.
    pub line_bytes: u64,
    /// Give each access's function and location too, which only `csv` can.
    pub sites: bool,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self { line_bytes: 64, sites: false }
    }
}

/// What an [`export`] did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// How many accesses were read from the source.
    pub accesses: u64,
    /// The source's own notes, and what the format dropped or made up.
    pub notes: Vec<String>,
}

/// Writes all of `source` to `output` in the format of this name. Errors call the output
/// `output_name`. The output needs no buffer of its own.
///
/// An access that the format cannot hold is an [`Error::Unrepresentable`]. Part of the trace has
/// been written by then, so write a file through [`OutputFile`](crate::OutputFile).
///
/// ```
/// use aram_traces::{Access, MemoryTrace, foreign};
///
/// let mut trace = MemoryTrace::from_iter([Access::read(0x40, 8), Access::write(0x80, 16)]);
/// let mut text = Vec::new();
/// foreign::export(&mut trace, "xdin", &mut text, "memory")?;
/// assert_eq!(text, b"r 40 8\nw 80 10\n");
/// # Ok::<(), aram_traces::Error>(())
/// ```
pub fn export(
    source: &mut dyn Source,
    format: &str,
    output: &mut dyn Write,
    output_name: &str,
) -> Result<Exported> {
    export_with(source, format, output, output_name, &ExportOptions::default())
}

/// [`export`] with other than the default options.
pub fn export_with(
    source: &mut dyn Source,
    format: &str,
    output: &mut dyn Write,
    output_name: &str,
    options: &ExportOptions,
) -> Result<Exported> {
    let Some((format, start)) = named(format).and_then(|known| Some((known.name, known.exporter?)))
    else {
        let names = formats().iter().filter(|format| format.can_export()).map(|format| format.name);
        return Err(Error::InvalidOption(
            SpecError::unknown("export format", format, names).to_string(),
        ));
    };
    if !options.line_bytes.is_power_of_two() || options.line_bytes > limits::LINE_BYTES {
        return Err(Error::InvalidOption(format!(
            "expected a line size that is a power of two up to {}, found {}",
            limits::LINE_BYTES,
            options.line_bytes
        )));
    }
    if options.sites && format != "csv" {
        return Err(Error::InvalidOption(format!("{format} has no place for sites: export csv")));
    }
    source.leave_out(Unwanted { sites: !options.sites, ..Unwanted::default() });
    let mut out = Output {
        bytes: Vec::new(),
        layout: Layout::new(),
        sites: SiteTable::default(),
        site: 0,
        index: 0,
        has_dropped_write_backs: false,
        notes: IndexSet::new(),
        format,
        name: output_name,
        writer: output,
    };
    let mut exporter = start(source.header(), options, &mut out)?;
    if source.header().partial {
        out.note("the trace is only the beginning of a recording that never finished");
    }
    let (mut batch, mut has_names) = (Batch::new(), false);
    while source.read(&mut batch)? {
        batch.new_sites().iter().filter(|_| options.sites).for_each(|site| out.sites.push(site));
        for (run, marker) in batch.runs() {
            for index in run {
                out.site = batch.site(index);
                exporter.write(batch.access(index), &mut out)?;
                out.index += 1;
                out.drain_if_full()?;
            }
            let Some(marker) = marker else { continue };
            out.layout.apply(marker)?;
            match marker {
                Marker::Note(note) => out.note(note),
                Marker::Allocate(_) | Marker::BeginPhase(_) => has_names = true,
                &Marker::WriteBack { first, last } => {
                    exporter.write_back(first, last, &mut out)?;
                    out.drain_if_full()?;
                }
                _ => {}
            }
        }
    }
    exporter.finish(&mut out)?;
    out.drain()?;
    out.writer.flush().map_err(|cause| Error::io(output_name, cause))?;
    if has_names && !exporter.keeps_names() {
        out.note(&format!("{format} has no place for arrays and phases; csv keeps their names"));
    }
    if out.index == 0 {
        out.note("there was no access to export");
    }
    Ok(Exported { accesses: out.index, notes: out.notes.into_iter().collect() })
}

/// Makes an exporter, and writes whatever precedes the records.
pub(super) type Start = fn(&Header, &ExportOptions, &mut Output) -> Result<Box<dyn Exporter>>;

pub(super) trait Exporter {
    fn write(&mut self, access: Access, out: &mut Output) -> Result<()>;

    fn write_back(&mut self, _first: u64, _last: u64, out: &mut Output) -> Result<()> {
        if !std::mem::replace(&mut out.has_dropped_write_backs, true) {
            out.note(&format!(
                "{} has no place for write-back commands; xdin keeps them",
                out.format
            ));
        }
        Ok(())
    }

    fn finish(&mut self, _out: &mut Output) -> Result<()> {
        Ok(())
    }

    fn keeps_names(&self) -> bool {
        false
    }
}

impl<F: FnMut(Access, &mut Output) -> Result<()>> Exporter for F {
    fn write(&mut self, access: Access, out: &mut Output) -> Result<()> {
        self(access, out)
    }
}

/// The exporter of a format that holds byte addresses, and so no ids.
pub(super) fn of_addresses(
    header: &Header,
    out: &Output,
    write: impl FnMut(Access, &mut Output) -> Result<()> + 'static,
) -> Result<Box<dyn Exporter>> {
    check_addresses(header, out)?;
    Ok(Box::new(write))
}

pub(super) fn check_addresses(header: &Header, out: &Output) -> Result<()> {
    if header.addressing == Addressing::Bytes {
        return Ok(());
    }
    let cause = format!(
        "{} holds byte addresses, but the trace holds object ids: export csv or oracle-general",
        out.format
    );
    Err(out.unrepresentable(cause))
}

/// The exporter of a memory simulator's format. `write` gets each request's number, address and
/// whether it is a write.
pub(super) fn of_transactions(
    header: &Header,
    out: &Output,
    write: fn(u64, u64, bool, &mut Output) -> Result<()>,
) -> Result<Box<dyn Exporter>> {
    const BYTES: u64 = Transactions::USUAL_BYTES;
    let (mut count, mut is_noted) = (0, false);
    of_addresses(header, out, move |access, out| {
        let is_exact = access.address.is_multiple_of(BYTES) && u64::from(access.size) == BYTES;
        if !is_exact && !std::mem::replace(&mut is_noted, true) {
            out.note(&format!(
                "{} has no sizes: each {BYTES}-byte block that an access touches is one request",
                out.format
            ));
        }
        for block in lines_of(access, BYTES) {
            write(count, block * BYTES, access.is_write, out)?;
            count += 1;
            out.drain_if_full()?;
        }
        Ok(())
    })
}

/// The numbers of the lines that `access` touches.
pub(super) fn lines_of(access: Access, line_bytes: u64) -> std::ops::RangeInclusive<u64> {
    let last = access.address.saturating_add(u64::from(access.size) - 1);
    access.address >> line_bytes.ilog2()..=last >> line_bytes.ilog2()
}

/// The output's buffer, and the place in the trace.
pub(super) struct Output<'a> {
    pub(super) bytes: Vec<u8>,
    pub(super) layout: Layout,
    sites: SiteTable,
    /// That of the access being written.
    site: SiteId,
    /// How many accesses precede the one being written.
    index: u64,
    has_dropped_write_backs: bool,
    notes: IndexSet<String>,
    format: &'static str,
    name: &'a str,
    writer: &'a mut dyn Write,
}

impl Output<'_> {
    pub(super) fn site(&self) -> Option<Site> {
        self.sites.get((self.site as usize).checked_sub(1)?)
    }

    pub(super) fn text(&mut self, text: &str) -> &mut Self {
        self.bytes.extend(text.as_bytes());
        self
    }

    /// Lower-case hexadecimal, padded with zeros to `least_digits`.
    pub(super) fn hex(&mut self, value: u64, least_digits: u32) -> &mut Self {
        let digits = (value.max(1).ilog2() / 4 + 1).max(least_digits);
        let digit = |place: u32| b"0123456789abcdef"[(value >> (4 * place) & 15) as usize];
        self.bytes.extend((0..digits).rev().map(digit));
        self
    }

    pub(super) fn decimal(&mut self, value: u64) -> &mut Self {
        self.text(itoa::Buffer::new().format(value))
    }

    pub(super) fn note(&mut self, note: &str) {
        if self.notes.len() < limits::NAMES {
            self.notes.insert(note.to_owned());
        }
    }

    /// Refuses `access`, because the format `holds` only something else.
    pub(super) fn refuse(&self, access: Access, holds: &str, instead: &str) -> Error {
        let (format, number, Access { address, size, .. }) = (self.format, self.index + 1, access);
        let cause = format!(
            "{format} holds {holds}, but access {number} is {size} bytes at {address:#x}: export \
             {instead} instead"
        );
        self.unrepresentable(cause)
    }

    /// Likewise for a write-back command. A `size` of 0 is all of memory.
    pub(super) fn refuse_write_back(&self, address: u64, size: u64, holds: &str) -> Error {
        let (format, before) = (self.format, self.index);
        let range =
            if size == 0 { "everything".into() } else { format!("{size} bytes at {address:#x}") };
        self.unrepresentable(format!(
            "{format} holds {holds}, but after access {before} a command writes back {range}: export \
             xdin for one of up to 65535 bytes, or else a format that leaves commands out, such as lackey"
        ))
    }

    pub(super) fn unrepresentable(&self, cause: String) -> Error {
        Error::Unrepresentable { file: self.name.to_owned(), cause }
    }

    pub(super) fn drain_if_full(&mut self) -> Result<()> {
        if self.bytes.len() < BUFFER_BYTES { Ok(()) } else { self.drain() }
    }

    fn drain(&mut self) -> Result<()> {
        let written = self.writer.write_all(&self.bytes);
        self.bytes.clear();
        written.map_err(|cause| Error::io(self.name, cause))
    }
}
