//! fio's I/O logs: `fio version 2 iolog`, and then `FILE ACTION [OFFSET LENGTH]`, in bytes. Version
//! 3 puts a time first.

use crate::foreign::fields::{Words, begins_with, decimal, is_any};
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::spaces::{Disks, Space};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};

pub(super) const FORMAT: Format = Format {
    name: "fio",
    help: "fio's I/O logs of versions 2 and 3: decimal offsets and lengths in bytes, by file",
    extensions: &["iolog"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "\"fio version 2 iolog\" or 3, and then [TIME] FILE ACTION [OFFSET LENGTH]",
        start: |_, _| {
            let note = Once::new("trims are left out");
            Ok(Box::new(Parser { has_times: None, files: Disks::new(Space::FILES), note }))
        },
        sense: sense::always,
    }),
    exporter: None,
};

struct Parser {
    /// Known from the first line on.
    has_times: Option<bool>,
    files: Disks,
    note: Once,
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let words = Vec::from_iter(Words::new(line));
        if let [_, _, version, last] = words[..]
            && begins_with(line.trim_ascii_start(), "fio version")
            && is_any(last, &["iolog"])
        {
            if !is_any(version, &["2", "3"]) {
                return Err(Fault::Unsupported(
                    "only fio's logs of versions 2 and 3 are read".into(),
                ));
            }
            self.has_times = Some(version == b"3");
            return Ok(Seen::Banner);
        }
        let words = match (self.has_times.ok_or(Fault::Form)?, &words[..]) {
            (true, [time, rest @ ..]) => decimal(time).map(|_| rest)?,
            (_, all) => all,
        };
        match words {
            [_, .., action] if is_any(action, &["add", "open", "close"]) => Ok(Seen::Banner),
            [file @ .., action, offset, length] if !file.is_empty() => {
                let (offset, length) = (decimal(offset)?, decimal(length)?);
                if is_any(action, &["read", "write"]) {
                    let address =
                        self.files.address(file.iter().copied(), offset, length, records)?;
                    records.request(address, length, is_any(action, &["write"]))?;
                } else if is_any(action, &["trim"]) {
                    self.note.say(records);
                } else if !is_any(action, &["sync", "datasync", "wait"]) {
                    return Err(Fault::Form);
                }
                Ok(Seen::Record)
            }
            _ => Err(Fault::Form),
        }
    }
}
