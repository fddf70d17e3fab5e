//! What all text formats share: blank lines, comments, titles, bad lines and batching.

use super::prose::{is_filler, is_title};
use super::records::{Fault, Records, counted};
use super::sense::Sense;
use super::{Format, Reader};
use crate::text::{Line, Lines, quote};
use crate::{Addressing, Batch, Error, Header, OpenOptions, Result, Source, Unwanted};

/// How much of a text is examined to tell its format and its columns.
pub(super) const SAMPLE_BYTES: usize = 256 << 10;
const MOST_TITLE_LINES: u64 = 5;

#[derive(Clone, Copy)]
pub(super) struct TextFormat {
    /// What a line looks like, to follow "expected".
    pub(super) form: &'static str,
    pub(super) start: Start,
    /// Asked about a text's first lines, once they have parsed.
    pub(super) sense: fn(&[u8]) -> Sense,
}

/// Makes a parser, given the text's first lines, or says why there can be none.
type Start = fn(&OpenOptions, &[u8]) -> Result<Box<dyn LineParser>, String>;

/// What a well-formed line was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Seen {
    Record,
    /// A record in a form that is tolerated, but is no sign of this format.
    OddRecord,
    /// No record, but a sure sign of this format.
    Banner,
    /// Neither a record nor a sign.
    Noise,
}

/// The part of a block that [`LineParser::parse_usual`] has read.
#[derive(Default)]
pub(super) struct Run {
    pub(super) bytes: usize,
    pub(super) lines: u64,
}

pub(super) trait LineParser: Send {
    /// Reads one line that is neither blank nor a comment.
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault>;

    /// A fast twin of `parse`: reads records from the start of `block` for as long as they are
    /// spelt the usual way and `records` has room.
    fn parse_usual(&mut self, _block: &[u8], _records: &mut Records) -> Run {
        Run::default()
    }

    /// Whether it wants a line that is blank, or looks like a comment.
    fn claims(&self, _filler: &[u8]) -> bool {
        false
    }

    /// How it understands this text, if the format's help does not say all.
    fn description(&self) -> Option<String> {
        None
    }

    /// Whether the last line left a record open.
    fn is_inside_record(&self) -> bool {
        false
    }

    fn addressing(&self) -> Addressing {
        Addressing::Bytes
    }
}

/// Gives `parse_line` a window on each line of `block` in turn, until it returns `None` instead
/// of the line's length.
#[inline(always)]
pub(super) fn run_while_usual<const WINDOW: usize>(
    block: &[u8],
    records: &mut Records,
    mut parse_line: impl FnMut(&[u8; WINDOW], &mut Records) -> Option<usize>,
) -> Run {
    let mut run = Run::default();
    while !records.is_full()
        && let Some(window) = block[run.bytes..].first_chunk()
        && let Some(length) = parse_line(window, records)
    {
        run.bytes += length;
        run.lines += 1;
    }
    run
}

pub(super) struct TextSource {
    header: Header,
    lines: Lines,
    parser: Box<dyn LineParser>,
    records: Records,
    faults: Faults,
    is_finished: bool,
}

/// Decides what becomes of lines that do not parse.
struct Faults {
    format: &'static str,
    form: &'static str,
    skip_bad_lines: bool,
    has_met_record: bool,
    /// The error that the first title would have been. It is one after all if no record follows.
    first_title: Option<Error>,
    /// How many more lines may be titles. None may follow a line that parses.
    titles_left: u64,
    skipped: u64,
}

impl TextSource {
    pub(super) fn new(mut lines: Lines, format: &Format, options: &OpenOptions) -> Result<Self> {
        let Reader::Text(text) = format.reader else { unreachable!("the format is binary") };
        let parser = (text.start)(options, lines.peek(SAMPLE_BYTES)?)
            .map_err(|cause| Error::unreadable(lines.name(), cause))?;
        Ok(Self {
            header: format.header(parser.addressing(), parser.description()),
            lines,
            parser,
            records: Records::new(format, options),
            faults: Faults {
                format: format.name,
                form: text.form,
                skip_bad_lines: options.skip_bad_lines,
                has_met_record: false,
                first_title: None,
                titles_left: MOST_TITLE_LINES,
                skipped: 0,
            },
            is_finished: false,
        })
    }

    /// Reads a run of usual lines, or else one line of any kind.
    fn step(&mut self) -> Result<()> {
        let run = self.parser.parse_usual(self.lines.block()?, &mut self.records);
        if run.lines > 0 {
            self.lines.consume(run.bytes, run.lines);
            (self.faults.has_met_record, self.faults.titles_left) = (true, 0);
            return Ok(());
        }
        let Some(line) = self.lines.next_line()? else { return self.finish() };
        let text = line.bytes();
        if is_filler(text) && !self.parser.claims(text) {
            return Ok(());
        }
        match self.parser.parse(text, &mut self.records) {
            Ok(seen) => {
                self.records.place_bad_size(|| format!("line {}", line.number()));
                self.faults.has_met_record |= matches!(seen, Seen::Record | Seen::OddRecord);
                self.faults.titles_left = 0;
            }
            Err(fault) => self.faults.handle(fault, line, &mut self.records)?,
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let Faults { format, form, skipped, .. } = self.faults;
        if self.parser.is_inside_record() {
            return Err(self.lines.error("the file ends inside a quoted field"));
        }
        if !self.faults.has_met_record {
            let cause = format!("no {format} record was found: expected {form}");
            let nothing = Error::unreadable(self.lines.name(), cause);
            return Err(self.faults.first_title.take().unwrap_or(nothing));
        }
        if skipped > 0 {
            self.records.note(format!("skipped {} in all", counted(skipped, "bad line")));
        }
        self.is_finished = true;
        Ok(())
    }
}

impl Faults {
    fn handle(&mut self, fault: Fault, line: Line, records: &mut Records) -> Result<()> {
        let text = line.bytes().trim_ascii();
        let may_be_title = self.titles_left > 0 && !matches!(fault, Fault::Unsupported(_));
        let is_title = may_be_title && is_title(text);
        let cause = match fault {
            Fault::Fatal(cause) => return Err(line.error(cause)),
            _ if self.skipped > 0 && !is_title => {
                self.skipped += 1;
                return Ok(());
            }
            Fault::Form => {
                format!("expected {} ({}), found {}", self.form, self.format, quote(text))
            }
            Fault::Malformed(cause) | Fault::Unsupported(cause) => cause,
        };
        if is_title {
            self.titles_left -= 1;
            self.first_title.get_or_insert(line.error(cause));
            records.note(format!("line {} is taken as a title: {}", line.number(), quote(text)));
        } else if self.skip_bad_lines {
            // Said at once, since a reader that stops early never gets the total.
            self.skipped = 1;
            records.note(format!("skipping bad lines, first line {}: {cause}", line.number()));
        } else {
            return Err(line.error(cause));
        }
        Ok(())
    }
}

impl Source for TextSource {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        while !self.is_finished && !self.records.is_full() {
            self.step()?;
        }
        Ok(self.records.move_into(batch))
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        self.records.leave_out(unwanted);
    }

    fn progress(&self) -> Option<f64> {
        self.lines.progress()
    }
}
