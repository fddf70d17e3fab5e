//! Pin's two `pinatrace` tools: `IP: R|W ADDRESS`, to which one adds a decimal size and perhaps a
//! value. Edited tools append more after a semicolon.

use crate::foreign::fields::{Words, decimal, is_write, pointer, split_at};
use crate::foreign::records::{AssumedSize, Fault, Records};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};

pub(super) const FORMAT: Format = Format {
    name: "pin",
    help: "Pin's pinatrace.out, with or without sizes",
    extensions: &["pin", "pinatrace"],
    flags: &["--assumed-size"],
    reader: Reader::Text(TextFormat {
        form: "a hex instruction address, a colon, R or W, a hex address and perhaps a size, as \
               in \"0x4007b0: R 0x602008\"",
        start: |options, _| Ok(Box::new(Parser { size: AssumedSize::new(options) })),
        sense: sense::always,
    }),
    exporter: None,
};

struct Parser {
    size: AssumedSize,
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let line = split_at(line, b';').map_or(line, |(record, _)| record);
        let (instruction, rest) = split_at(line, b':')?;
        records.instruction = Some(pointer(instruction.trim_ascii())?);
        let mut words = Words::new(rest);
        let (is_write, address) = (is_write(words.word()?)?, pointer(words.word()?)?);
        let size = words.next().map(decimal).transpose()?;
        // Threads that write at once run their lines together, and the colon gives that away.
        if words.any(|value| value.contains(&b':')) {
            return Err(Fault::Form);
        }
        let size = size.unwrap_or_else(|| self.size.get(records));
        records.request(address, size, is_write).map(|()| Seen::Record)
    }
}
