//! blkparse's text: `MAJOR,MINOR CPU SEQUENCE TIME PID ACTION RWBS SECTOR + SECTORS [PROCESS]`, and
//! then a summary. A request appears under several actions, of which one is counted.

use crate::OpenOptions;
use crate::foreign::fields::{Words, begins_with, decimal, expect_numeric, is_any, split_at};
use crate::foreign::prose::significant_lines;
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::spaces::{Disks, Space};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};

pub(super) const FORMAT: Format = Format {
    name: "blkparse",
    help: "blkparse's text",
    extensions: &["blkparse"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "MAJOR,MINOR CPU SEQUENCE TIME PID ACTION RWBS SECTOR + SECTORS",
        start,
        sense: sense::always,
    }),
    exporter: None,
};

/// The first of these that the trace's beginning has is counted.
pub(super) const ACTIONS: [(&str, &str); 3] = [("Q", "queue"), ("D", "issue"), ("C", "completion")];
pub(super) const DISCARDS: &str = "discards are left out";
pub(super) const OTHERS: &str =
    "flushes, and other commands that neither read nor write, are left out";
pub(super) const SECTOR_BYTES: u64 = 512;

pub(super) fn description(action: usize) -> String {
    let (letter, name) = ACTIONS[action];
    format!("only {name} events ({letter}), in 512-byte sectors; each device is a disk")
}

struct Parser {
    action: usize,
    is_in_summary: bool,
    disks: Disks,
    discards: Once,
    others: Once,
}

/// The device, the action, and the words after that.
fn event(line: &[u8]) -> Result<(&[u8], &[u8], Words<'_>), Fault> {
    let mut words = Words::new(line);
    let device = words.word()?;
    split_at(device, b',').and_then(|(major, minor)| decimal(major).and(decimal(minor)))?;
    (0..4).try_for_each(|_| expect_numeric(words.word()?))?;
    let action = words.word()?;
    action.iter().all(u8::is_ascii_alphabetic).then_some((device, action, words)).ok_or(Fault::Form)
}

fn start(_: &OpenOptions, sample: &[u8]) -> Result<Box<dyn LineParser>, String> {
    let has = |letter| {
        significant_lines(sample).flat_map(event).any(|(_, action, _)| is_any(action, &[letter]))
    };
    Ok(Box::new(Parser {
        action: ACTIONS.iter().position(|(letter, _)| has(letter)).unwrap_or(0),
        is_in_summary: false,
        disks: Disks::new(Space::DISKS),
        discards: Once::new(DISCARDS),
        others: Once::new(OTHERS),
    }))
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let line = line.trim_ascii();
        let Ok((device, action, mut words)) = event(line) else {
            self.is_in_summary |= line.ends_with(b"):") || begins_with(line, "Throughput (");
            let is_known =
                self.is_in_summary && line.contains(&b':') || begins_with(line, "Input file ");
            return if is_known { Ok(Seen::Noise) } else { Err(Fault::Form) };
        };
        self.is_in_summary = false;
        if !is_any(action, &[ACTIONS[self.action].0]) {
            return Ok(Seen::Banner);
        }
        let flags = words.word()?.to_ascii_uppercase();
        let (sector, sectors) = match (words.next(), words.next()) {
            (Some(sector), Some(b"+")) => (decimal(sector)?, decimal(words.word()?)?),
            // A flush, or a command that goes straight to the device.
            (Some([b'[', ..]), _) | (Some(_), Some([b'[' | b'(', ..])) => {
                self.others.say(records);
                return Ok(Seen::Record);
            }
            _ => return Err(Fault::Form),
        };
        // After Z comes what is done to a zone: only A, an append, moves data.
        let is_write = flags.contains(&b'W') || flags.windows(2).any(|pair| pair == b"ZA");
        if flags.contains(&b'D') {
            self.discards.say(records);
        } else if is_write || flags.contains(&b'R') && !flags.contains(&b'Z') {
            let [offset, size] =
                [sector, sectors].map(|sectors| sectors.saturating_mul(SECTOR_BYTES));
            let address = self.disks.address([device], offset, size, records)?;
            records.request(address, size, is_write)?;
        } else {
            self.others.say(records);
        }
        Ok(Seen::Record)
    }

    fn description(&self) -> Option<String> {
        Some(description(self.action))
    }
}
