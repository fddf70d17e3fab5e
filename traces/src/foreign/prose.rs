//! The lines of a text trace that are not records: blank ones, comments and titles.

use super::fields::hex;
use crate::text::is_hash_comment;

/// The lines of a sample that may be records.
pub(super) fn significant_lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    sample.split(|&byte| byte == b'\n').filter(|line| !is_filler(line))
}

/// A blank line, a spreadsheet's empty row, the end-of-file byte of DOS, or a comment.
pub(super) fn is_filler(line: &[u8]) -> bool {
    is_hash_comment(line)
        || line.trim_ascii_start().starts_with(b"//")
        || line.iter().all(|byte| matches!(byte, b',' | b';' | b'|' | b' ' | b'\t' | 0x1a))
}

/// What follows the mark of a comment, unless that is a space: a key could begin so.
pub(super) fn after_comment_mark(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii_start();
    let rest = line.strip_prefix(b"#").or(line.strip_prefix(b"//"))?;
    rest.first().is_some_and(|first| !first.is_ascii_whitespace()).then_some(rest)
}

/// Whether a line that does not parse reads as a heading, and not as a record gone wrong: it
/// begins with a word of three letters or more and is not mostly numbers, or it is a rule.
pub(super) fn is_title(line: &[u8]) -> bool {
    let line = String::from_utf8_lossy(line);
    let line = line.trim().trim_start_matches('"');
    // A letter in a legacy code page has become U+FFFD.
    let is_letter = |letter: &char| letter.is_alphabetic() || *letter == '\u{fffd}';
    let word: String = line.chars().take_while(is_letter).collect();
    let is_separator = |letter: char| letter.is_whitespace() || ",;|\"".contains(letter);
    let fields = || line.split(is_separator).filter(|field| !field.is_empty());
    let numbers = fields().filter(|field| is_number(field.as_bytes())).count();
    let is_record_like = (numbers > 1 && 2 * numbers >= fields().count())
        || (fields().count() == 2 && line.contains("0x"));
    let is_word = word.len() >= 3 && !word.bytes().all(|byte| byte.is_ascii_hexdigit());
    (is_word && !is_record_like) || line.chars().all(|mark| "-=*".contains(mark))
}

/// Whether `field` is a decimal or hexadecimal number, and not a word such as `add`.
pub(super) fn is_number(field: &[u8]) -> bool {
    field.iter().any(u8::is_ascii_digit) && hex(field).is_ok()
}
