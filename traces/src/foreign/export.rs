//! Writes a trace in another tool's format.

use std::io::Write;

use super::exporter::{ExportOptions, Output};
use super::{formats, named};
use crate::spec::SpecError;
use crate::{Batch, Error, Marker, Result, Source, Unwanted, facts, limits};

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
    source.leave_out(Unwanted { sites: !options.sites, objects: true, ..Unwanted::default() });
    let mut out = Output::new(format, output_name, output);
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
                Marker::Fact(name, _) if **name == *facts::SIZES_DIFFER => {
                    out.note("the objects' sizes are not exported");
                }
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
