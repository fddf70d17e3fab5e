//! Ramulator's CPU traces: `GAP READ [WRITE]`, or `GAP ADDRESS R|W` for a core with caches. The gap
//! counts instructions without a request, and addresses are numbers as in C.

use crate::foreign::fields::{Words, c_number, decimal, is_octal, is_write};
use crate::foreign::records::{Fault, Once, Records, Transactions};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};

pub(super) const FORMAT: Format = Format {
    name: "ramulator-cpu",
    help: "Ramulator's CPU traces: an instruction count, a read address and perhaps a write-back",
    extensions: &["ramulator-cpu"],
    flags: &["--assumed-size"],
    reader: Reader::Text(TextFormat {
        form: "a count, an address and perhaps a write-back address or R or W, as in \"3 20734016\"",
        start: |options, _| {
            let note = Once::new("as in Ramulator 1, an address with a leading 0 is octal");
            Ok(Box::new(Parser { transactions: Transactions::new(options), note }))
        },
        sense: sense::ramulator_cpu,
    }),
    exporter: None,
};

struct Parser {
    transactions: Transactions,
    note: Once,
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let mut words = Words::new(line);
        decimal(words.word()?)?;
        let (first, last) = (words.word()?, words.next());
        words.end()?;
        let address = c_number(first)?;
        let (is_write, write_back) = match last {
            None => (false, None),
            Some(last) => match is_write(last) {
                Ok(is_write) => (is_write, None),
                Err(_) => (false, Some(c_number(last)?)),
            },
        };
        if is_octal(first) || last.is_some_and(is_octal) {
            self.note.say(records);
        }
        self.transactions.add(address, is_write, records);
        if let Some(address) = write_back {
            self.transactions.add(address, true, records);
        }
        Ok(Seen::Record)
    }
}
