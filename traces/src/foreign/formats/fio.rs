//! fio's I/O logs: `fio version 2 iolog`, and then `FILE ACTION [OFFSET LENGTH]`, in bytes. Version
//! 3 puts a time first. Version 1 has no such first line, and only `0 or 1,OFFSET,LENGTH`.

use crate::foreign::fields::{begins_with, decimal, is_any};
use crate::foreign::prose::after_comment_mark;
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::spaces::{Disks, Space};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};

pub(super) const FORMAT: Format = Format {
    name: "fio",
    help: "fio's I/O logs: decimal offsets and lengths in bytes, by file",
    extensions: &["iolog"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "\"fio version 2 iolog\" or 3, and then [TIME] FILE ACTION [OFFSET LENGTH]",
        start: |options, _| {
            Ok(Box::new(Parser {
                version: options.format.is_some().then_some(1),
                files: Disks::new(Space::FILES),
                trims: Once::new("trims are left out"),
                syncs: Once::new("syncs are left out"),
            }))
        },
        sense: sense::always,
    }),
    exporter: None,
};

const OF_FILES: &[&str] = &["add", "open", "close"];
const SYNCS: &[&str] = &["sync", "datasync", "sync_file_range", "syncfs"];
const OTHERS: &[&str] = &["read", "write", "trim", "wait"];

struct Parser {
    /// Bare numbers are the first version only on request.
    version: Option<u8>,
    files: Disks,
    trims: Once,
    syncs: Once,
}

impl Parser {
    /// Up to any remark. A file's name may begin with `#`.
    fn words<'a>(&self, line: &'a [u8]) -> Vec<&'a [u8]> {
        let name_at = usize::from(self.version == Some(3));
        let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).enumerate();
        words.take_while(|(at, word)| *at <= name_at || word[0] != b'#').map(|own| own.1).collect()
    }
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let words = self.words(line);
        if let [_, _, version, last] = words[..]
            && begins_with(line.trim_ascii_start(), "fio version")
            && is_any(last, &["iolog"])
        {
            let &[digit @ (b'2' | b'3')] = version else {
                let cause = "only fio's logs of versions 2 and 3 are read after such a line";
                return Err(Fault::Unsupported(cause.into()));
            };
            self.version = Some(digit - b'0');
            return Ok(Seen::Banner);
        }
        let words = match (self.version.ok_or(Fault::Form)?, &words[..]) {
            (1, _) => {
                let fields = line.split(|&byte| byte == b',').map(|own| decimal(own.trim_ascii()));
                let [writes @ 0..=1, offset, length] = fields.collect::<Result<Vec<_>, _>>()?[..]
                else {
                    return Err(Fault::Form);
                };
                return records.request(offset, length, writes == 1).map(|()| Seen::Record);
            }
            (3, [time, rest @ ..]) => decimal(time).map(|_| rest)?,
            (_, all) => all,
        };
        match words {
            [_, .., action] if is_any(action, OF_FILES) => Ok(Seen::Banner),
            [file @ .., action, offset, length] if !file.is_empty() => {
                let (offset, length) = (decimal(offset)?, decimal(length)?);
                if is_any(action, &["read", "write"]) {
                    let address =
                        self.files.address(file.iter().copied(), offset, length, records)?;
                    records.request(address, length, is_any(action, &["write"]))?;
                } else if is_any(action, &["trim"]) {
                    self.trims.say(records);
                } else if is_any(action, SYNCS) {
                    self.syncs.say(records);
                } else if !is_any(action, &["wait"]) {
                    return Err(Fault::Form);
                }
                Ok(Seen::Record)
            }
            _ => Err(Fault::Form),
        }
    }

    /// fio knows no comments, so what has the form of a row is one.
    fn claims(&self, filler: &[u8]) -> bool {
        self.version == Some(2)
            && after_comment_mark(filler).is_some()
            && matches!(self.words(filler)[..], [_, .., action, offset, length]
                if (is_any(action, OTHERS) || is_any(action, SYNCS))
                    && decimal(offset).and(decimal(length)).is_ok())
    }
}
