//! Any table of accesses, whose columns are found by their headers or named by the user.

use crate::foreign::exporter::{ExportOptions, Exporter, Output};
use crate::foreign::text_source::TextFormat;
use crate::foreign::{Format, Reader, sense, table};
use crate::text::csv_cell;
use crate::{Access, Addressing, Header, Result};

pub(in crate::foreign) const FORMAT: Format = Format {
    name: "csv",
    help: "any table with a column of addresses or ids, and perhaps of operations and sizes",
    extensions: &["csv", "tsv"],
    flags: &[
        "--assumed-size",
        "--address-unit",
        "--size-unit",
        "--address-radix",
        "--separator",
        "--address-column",
        "--id-column",
        "--op-column",
        "--size-column",
        "--disk-column",
        "--count-column",
        "--read-ops",
        "--write-ops",
        "--skip-ops",
    ],
    reader: Reader::Text(TextFormat {
        form: "rows with an address or an id",
        start: |options, sample| table::start(None, options, sample),
        sense: sense::always,
    }),
    exporter: Some(exporter),
};

fn exporter(
    header: &Header,
    options: &ExportOptions,
    out: &mut Output,
) -> Result<Box<dyn Exporter>> {
    let holds_ids = header.addressing == Addressing::Ids;
    out.text(if holds_ids { "id,op,array,phase" } else { "address,op,size,array,phase" });
    out.text(if options.sites { ",function,location\n" } else { "\n" });
    Ok(Box::new(Table { holds_ids, with_sites: options.sites }))
}

struct Table {
    holds_ids: bool,
    with_sites: bool,
}

impl Exporter for Table {
    fn write(&mut self, access: Access, out: &mut Output) -> Result<()> {
        let op = if access.is_write { ",write," } else { ",read," };
        if self.holds_ids {
            out.decimal(access.address).text(op);
        } else {
            // A spreadsheet would round a long decimal number, but leaves this as it is.
            out.text("0x").hex(access.address, 1).text(op).decimal(access.size.into()).text(",");
        }
        let array = out.layout.array_at(access.address).map_or("", |array| &array.name);
        write_name(array, &mut out.bytes);
        out.bytes.push(b',');
        write_name(out.layout.phase().unwrap_or_default(), &mut out.bytes);
        if self.with_sites {
            let names = out.site().map(|site| [site.function_name(), site.location_name()]);
            for name in names.unwrap_or_default() {
                out.bytes.push(b',');
                write_name(&name, &mut out.bytes);
            }
        }
        out.bytes.push(b'\n');
        Ok(())
    }

    fn keeps_names(&self) -> bool {
        true
    }
}

/// Quotes a name where CSV needs that.
fn write_name(name: &str, bytes: &mut Vec<u8>) {
    let cell = csv_cell(name);
    if cell != name || name.bytes().any(|byte| b",;\"\t\r\n".contains(&byte)) {
        bytes.extend(format!("\"{}\"", cell.replace('"', "\"\"")).as_bytes());
    } else {
        bytes.extend(name.as_bytes());
    }
}
