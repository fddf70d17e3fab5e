//! NVMain's traces: `CYCLE R|W ADDRESS DATA [OLD_DATA] THREAD`, perhaps below `NVMV0` or `NVMV1`.
//!
//! NVMain itself discards the first line even if it is a request; this reader does not.

use crate::foreign::exporter::{self, ExportOptions, Exporter, Output};
use crate::foreign::fields::{Words, after_hex_prefix, decimal, hex, is_any, is_write};
use crate::foreign::records::{Fault, Records, Transactions};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};
use crate::{Header, Result};

pub(super) const FORMAT: Format = Format {
    name: "nvmain",
    help: "NVMain, versions 0 and 1: a cycle, R or W, a hex address, data and a thread",
    extensions: &["nvmain", "nvt"],
    flags: &["--assumed-size"],
    reader: Reader::Text(TextFormat {
        form: "a cycle, R or W, a hex address, one or two fields of hex data and a thread",
        start: |options, _| Ok(Box::new(Parser { transactions: Transactions::new(options) })),
        sense: sense::always,
    }),
    exporter: Some(exporter),
};

struct Parser {
    transactions: Transactions,
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let mut words = Words::new(line);
        let first = words.word()?;
        if is_any(first, &["NVMV0", "NVMV1"]) {
            return words.end().map(|()| Seen::Banner);
        }
        decimal(first)?;
        let (is_write, address) = (is_write(words.word()?)?, hex(words.word()?)?);
        let (data, fifth, sixth) = (words.word()?, words.word()?, words.next());
        decimal(sixth.unwrap_or(fifth)).and(words.end())?;
        let is_data =
            |word: &[u8]| after_hex_prefix(word).unwrap_or(word).iter().all(u8::is_ascii_hexdigit);
        if !is_data(data) || !is_data(fifth) {
            return Err(Fault::Form);
        }
        self.transactions.add(address, is_write, records);
        // A short fourth column is more likely some other table's size.
        Ok(if data.len() >= 8 { Seen::Record } else { Seen::OddRecord })
    }
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    out.note("a trace has no times and no data: request n is at cycle n, and all data is zero");
    out.text("NVMV0\n");
    exporter::of_transactions(header, out, |cycle, address, is_write, out| {
        if i32::try_from(cycle).is_err() {
            let cause = "nvmain holds 32-bit cycles, so at most 2^31 requests: use --limit";
            return Err(out.unrepresentable(cause.into()));
        }
        out.decimal(cycle).text(if is_write { " W 0x" } else { " R 0x" }).hex(address, 1).text(" ");
        out.bytes.extend([b'0'; 128]);
        out.text(" 0\n");
        Ok(())
    })
}
