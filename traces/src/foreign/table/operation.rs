//! The many spellings of read and write.

use indexmap::IndexSet;

use crate::foreign::fields::{after_hex_prefix, begins_with, hex, is_any};
use crate::foreign::records::{Once, Records};
use crate::text::quote;
use crate::{OpenOptions, facts};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::foreign) enum Operation {
    Read,
    Write,
    /// A read, then a write.
    Modify,
    Fetch,
    Skip,
    Delete,
}

/// How a format spells its operations.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::foreign) enum Vocabulary {
    /// In any of the usual ways.
    Usual,
    /// The values that read, that write, and that are left out, separated by spaces.
    Listed([&'static str; 3]),
    /// As flags in hexadecimal, of which the lowest reads.
    ReadBit,
}

const LISTED: [Operation; 3] = [Operation::Read, Operation::Write, Operation::Skip];
const WORDS: [(Operation, &[&str]); 4] = [
    (Operation::Read, &["r", "read", "rd", "l", "ld", "load", "get", "gets"]),
    (Operation::Write, &["w", "write", "wr", "s", "st", "store", "put", "set"]),
    (Operation::Modify, &["m", "modify", "rw", "rmw"]),
    (Operation::Fetch, &["i", "ifetch", "fetch", "instr", "instruction"]),
];
const MOST_DESCRIBED: usize = 12;

fn among(table: &[(Operation, &[&str])], field: &[u8]) -> Option<Operation> {
    table.iter().find(|(_, words)| is_any(field, words)).map(|&(operation, _)| operation)
}

/// What a SCSI command does with the blocks that it transfers, if it transfers any.
pub(in crate::foreign) fn scsi_command(code: u64) -> Option<Operation> {
    match code {
        // READ, with commands of 6, 10, 16 and 12 bytes; and READ LONG.
        0x08 | 0x28 | 0x88 | 0xa8 | 0x3e => Some(Operation::Read),
        // WRITE, and WRITE AND VERIFY, likewise; ORWRITE; WRITE LONG, STREAM and ATOMIC.
        0x0a | 0x2a | 0x8a | 0xaa | 0x2e | 0x8e | 0xae | 0x8b | 0x3f | 0x9a | 0x9c => {
            Some(Operation::Write)
        }
        _ => None,
    }
}

/// Whether such a word writes.
pub(super) fn is_usual_word(field: &[u8]) -> Option<bool> {
    among(&WORDS, field).map(|operation| matches!(operation, Operation::Write | Operation::Modify))
}

fn entry((value, operation): (&str, Operation)) -> (String, Operation, Once) {
    let note = format!("requests with the operation {} are left out", quote(value.as_bytes()));
    let note = match operation {
        Operation::Skip => Once::new(note),
        Operation::Delete => Once::new(note + facts::UNLESS_OBJECTS),
        _ => Once::said(),
    };
    (value.to_owned(), operation, note)
}

pub(in crate::foreign) struct Operations {
    /// The user's, and then the format's. A `*` at the end stands for anything.
    listed: Vec<(String, Operation, Once)>,
    vocabulary: Vocabulary,
    /// Once the user has said which numbers read or write, no others are guessed.
    takes_numbers: bool,
    /// What 1 means, if the column's name says so. Then `true` and `yes` mean the same.
    flagged: Option<Operation>,
    number_note: Once,
    scsi_note: Once,
}

impl Operations {
    pub(in crate::foreign) fn new(
        column_name: Option<&str>,
        vocabulary: Vocabulary,
        options: &OpenOptions,
    ) -> Self {
        let given =
            [&options.read_ops, &options.write_ops, &options.skip_ops].into_iter().zip(LISTED);
        let given = given.flat_map(|(values, operation)| {
            values.iter().map(move |value| (value.trim(), operation))
        });
        let own = if let Vocabulary::Listed(own) = vocabulary { own } else { [""; 3] };
        let own = own.into_iter().zip(LISTED).flat_map(|(values, operation)| {
            values.split_whitespace().map(move |value| (value, operation))
        });
        Self {
            listed: given.chain(own).map(entry).collect(),
            vocabulary,
            takes_numbers: vocabulary == Vocabulary::Usual
                && options.read_ops.is_empty()
                && options.write_ops.is_empty(),
            flagged: match column_name {
                Some("iswrite" | "isstore" | "write" | "store") => Some(Operation::Write),
                Some("isread" | "isload" | "read" | "load") => Some(Operation::Read),
                _ => None,
            },
            number_note: Once::new(
                "operation 0 is taken as a read, and 1 as a write (--read-ops, --write-ops)",
            ),
            scsi_note: Once::new(
                "operations are taken as SCSI codes: 28 is a read, and 2a a write",
            ),
        }
    }

    /// For a table of ids.
    pub(super) fn allow_deletes(&mut self) {
        self.listed.extend(["delete", "del"].map(|value| entry((value, Operation::Delete))));
    }

    fn place(&self, field: &[u8]) -> Option<usize> {
        self.listed.iter().position(|(value, ..)| match value.strip_suffix('*') {
            Some(start) => begins_with(field, start),
            None => is_any(field, &[value]),
        })
    }

    pub(super) fn meaning(&self, field: &[u8]) -> Option<Operation> {
        let word = || self.unlisted(field);
        let number = || self.of_number(field).filter(|_| self.takes_numbers);
        self.place(field).map(|place| self.listed[place].1).or_else(word).or_else(number)
    }

    /// What is sure to be meant by a `field` that is not listed.
    #[inline(always)]
    fn unlisted(&self, field: &[u8]) -> Option<Operation> {
        match self.vocabulary {
            Vocabulary::Usual => among(&WORDS, field),
            Vocabulary::Listed(_) => None,
            Vocabulary::ReadBit => {
                Some(if hex(field).ok()? & 1 == 1 { Operation::Read } else { Operation::Write })
            }
        }
    }

    fn of_number(&self, field: &[u8]) -> Option<Operation> {
        let is_write = match self.flagged {
            Some(flagged) if is_any(field, &["1", "true", "t", "yes", "y"]) => {
                flagged == Operation::Write
            }
            Some(flagged) if is_any(field, &["0", "false", "f", "no", "n"]) => {
                flagged == Operation::Read
            }
            Some(_) => return None,
            None if is_any(field, &["0", "1"]) => field == b"1",
            // A bare 8 could mean anything.
            None if after_hex_prefix(field).unwrap_or(field).len() != 2 => return None,
            None => return scsi_command(hex(field).ok()?),
        };
        Some(if is_write { Operation::Write } else { Operation::Read })
    }

    /// Its meaning, with a note if that is a guess or leaves the row out.
    pub(in crate::foreign) fn of(
        &mut self,
        field: &[u8],
        records: &mut Records,
    ) -> Option<Operation> {
        if let Some((_, operation, note)) = self.place(field).map(|place| &mut self.listed[place]) {
            note.say(records);
            return Some(*operation);
        } else if let Some(operation) = self.unlisted(field) {
            return Some(operation);
        }
        let operation = self.meaning(field)?;
        match (self.flagged, field) {
            (Some(_), _) => {}
            (None, b"0" | b"1") => self.number_note.say(records),
            (None, _) => self.scsi_note.say(records),
        }
        Some(operation)
    }

    /// What the first few distinct `values` mean, in words.
    pub(super) fn meanings(&self, values: Vec<Vec<u8>>) -> String {
        let describe = |value: &Vec<u8>| {
            let verbs =
                ["reads", "writes", "reads and writes", "fetches", "is left out", "deletes"];
            Some(format!("{} {}", quote(value), verbs[self.meaning(value)? as usize]))
        };
        let distinct = IndexSet::<Vec<u8>>::from_iter(values);
        Vec::from_iter(distinct.iter().filter_map(describe).take(MOST_DESCRIBED)).join(", ")
    }
}
