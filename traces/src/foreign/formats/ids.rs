//! One object id per line, as in libCacheSim's `txt`: a number as in C, or any other text.

use crate::foreign::fields::{c_number, is_any, is_octal, is_plain_decimal, only_word};
use crate::foreign::prose::{after_comment_mark, significant_lines};
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::spaces::Ids;
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};
use crate::{Addressing, OpenOptions};

pub(super) const FORMAT: Format = Format {
    name: "ids",
    help: "one object id per line, a number or any text, as in libCacheSim's txt",
    extensions: &["ids"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "one number per line, or with --from ids one word",
        start,
        sense: sense::ids,
    }),
    exporter: None,
};

/// In the traces of the LIRS paper, this is no request.
const SEPARATOR: &[u8] = b"*";

struct Parser {
    ids: Ids,
    /// Any text would pass as a list of words, so words are ids only on request.
    takes_words: bool,
    /// Among words, `007` is no number, and `#a` no comment.
    has_words: bool,
    /// A lone word above numbers is their heading.
    has_heading: bool,
    notes: [Once; 2],
    octal_note: Once,
    word_note: Once,
}

fn start(options: &OpenOptions, sample: &[u8]) -> Result<Box<dyn LineParser>, String> {
    let is_number = |line: &[u8]| only_word(line).and_then(c_number).is_ok();
    let mut lines = significant_lines(sample);
    let begins_with_heading = lines
        .next()
        .is_some_and(|line| is_any(line.trim_ascii(), &["id", "obj_id", "object_id", "key"]));
    let has_heading = begins_with_heading && lines.all(is_number);
    let is_word = |line: &[u8]| !is_number(line) && line.trim_ascii() != SEPARATOR;
    Ok(Box::new(Parser {
        has_words: options.format.is_some()
            && !has_heading
            && (significant_lines(sample).any(is_word)
                || significant_lines(sample).next().is_none()),
        ids: Ids::default(),
        takes_words: options.format.is_some(),
        has_heading,
        notes: [Once::new(Ids::NOTE), Once::new("ids has no write flag: every request is a read")],
        octal_note: Once::new("as in libCacheSim, a number with a leading 0 is octal"),
        word_note: Once::new("an id that is not a number is compared as text"),
    }))
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        if std::mem::take(&mut self.has_heading) {
            return Ok(Seen::Noise);
        }
        let word = if self.claims(line) { line.trim_ascii() } else { only_word(line)? };
        if word == SEPARATOR {
            return Ok(Seen::Noise);
        }
        let number = if self.has_words && !is_plain_decimal(word) {
            Err(Fault::Form)
        } else {
            c_number(word)
        };
        let id = match number {
            Ok(number) => {
                if is_octal(word) {
                    self.octal_note.say(records);
                }
                self.ids.of_number(number)?
            }
            Err(_) if self.takes_words => {
                self.word_note.say(records);
                self.ids.of_text(word)?
            }
            Err(fault) => return Err(fault),
        };
        self.notes.iter_mut().for_each(|note| note.say(records));
        records.access(id, 1, false).map(|()| Seen::Record)
    }

    fn claims(&self, filler: &[u8]) -> bool {
        let is_one_word = || !filler.trim_ascii().iter().any(u8::is_ascii_whitespace);
        self.has_words && after_comment_mark(filler).is_some() && is_one_word()
    }

    fn addressing(&self) -> Addressing {
        Addressing::Ids
    }
}
