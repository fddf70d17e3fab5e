//! What all exporters share.

use std::io::Write;

use indexmap::IndexSet;

use super::records::Transactions;
use crate::{Access, Addressing, Error, Header, Layout, Result, Site, SiteId, SiteTable, limits};

const BUFFER_BYTES: usize = 128 << 10;

/// Choices that [`export`](super::export()) makes by default.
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
    pub(super) sites: SiteTable,
    /// That of the access being written.
    pub(super) site: SiteId,
    /// How many accesses precede the one being written.
    pub(super) index: u64,
    has_dropped_write_backs: bool,
    pub(super) notes: IndexSet<String>,
    format: &'static str,
    name: &'a str,
    pub(super) writer: &'a mut dyn Write,
}

impl<'a> Output<'a> {
    pub(super) fn new(format: &'static str, name: &'a str, writer: &'a mut dyn Write) -> Self {
        let (bytes, layout, sites, notes) = Default::default();
        let has_dropped_write_backs = false;
        Self {
            bytes,
            layout,
            sites,
            site: 0,
            index: 0,
            has_dropped_write_backs,
            notes,
            format,
            name,
            writer,
        }
    }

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

    pub(super) fn drain(&mut self) -> Result<()> {
        let written = self.writer.write_all(&self.bytes);
        self.bytes.clear();
        written.map_err(|cause| Error::io(self.name, cause))
    }
}
