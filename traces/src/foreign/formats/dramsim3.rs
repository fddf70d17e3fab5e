//! DRAMsim3's and DRAMSim2's traces: `ADDRESS OPERATION CYCLE`, with a hexadecimal address.

use crate::foreign::exporter::{self, ExportOptions, Exporter, Output};
use crate::foreign::fields::{Words, decimal, hex, is_any};
use crate::foreign::records::{Fault, Once, Records, Transactions};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};
use crate::{Header, OpenOptions, Result};

pub(super) const FORMAT: Format = Format {
    name: "dramsim3",
    help: "DRAMsim3 and DRAMSim2: a hex address, READ or WRITE, and a cycle",
    extensions: &["dramsim3"],
    flags: &["--assumed-size"],
    reader: Reader::Text(TextFormat {
        form: "a hex address, READ or WRITE, and a cycle, as in \"0x7ffe00 READ 30\"",
        start,
        sense: sense::always,
    }),
    exporter: Some(exporter),
};

/// Spelt just so, these are all that DRAMsim3 itself takes for writes.
const WRITES: [&str; 4] = ["WRITE", "write", "P_MEM_WR", "BOFF"];
const READS: [&str; 4] = ["READ", "R", "P_MEM_RD", "P_LOCK_RD"];
const TAKEN_AS_READS: [&str; 3] = ["IFETCH", "P_FETCH", "P_LOCK_WR"];

struct Parser {
    transactions: Transactions,
    read_note: Once,
    write_note: Once,
}

fn start(options: &OpenOptions, _: &[u8]) -> Result<Box<dyn LineParser>, String> {
    Ok(Box::new(Parser {
        transactions: Transactions::new(options),
        read_note: Once::new("as in DRAMsim3, IFETCH, P_FETCH and P_LOCK_WR are reads"),
        write_note: Once::new("W and Write count as writes, though DRAMsim3 takes them for reads"),
    }))
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let mut words = Words::new(line);
        let (address, op) = (hex(words.word()?)?, words.word()?);
        decimal(words.word()?).and(words.end())?;
        let is_write = is_any(op, &WRITES) || is_any(op, &["W"]);
        if is_write {
            if !WRITES.iter().any(|write| write.as_bytes() == op) {
                self.write_note.say(records);
            }
        } else if is_any(op, &TAKEN_AS_READS) {
            self.read_note.say(records);
        } else if !is_any(op, &READS) {
            return Err(Fault::Form);
        }
        self.transactions.add(address, is_write, records);
        Ok(Seen::Record)
    }
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    out.note("a trace has no times: request n may issue at cycle n");
    exporter::of_transactions(header, out, |cycle, address, is_write, out| {
        out.text("0x").hex(address, 1).text(if is_write { " WRITE " } else { " READ " });
        out.decimal(cycle).text("\n");
        Ok(())
    })
}
