//! Words and numbers within a line.

use super::records::Fault;

/// The whitespace-separated words of a line, up to a trailing `#` remark.
pub(super) struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    pub(super) fn new(line: &'a [u8]) -> Self {
        Self(line)
    }

    /// The next word, which must be there.
    pub(super) fn word(&mut self) -> Result<&'a [u8], Fault> {
        self.next().ok_or(Fault::Form)
    }

    /// Refuses any further word.
    pub(super) fn end(mut self) -> Result<(), Fault> {
        self.next().map_or(Ok(()), |_| Err(Fault::Form))
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0.trim_ascii_start();
        let word;
        (word, self.0) =
            rest.split_at(rest.iter().take_while(|b| !b.is_ascii_whitespace()).count());
        word.first().is_some_and(|&first| first != b'#').then_some(word)
    }
}

/// The one word that `text` holds.
pub(super) fn only_word(text: &[u8]) -> Result<&[u8], Fault> {
    let mut words = Words::new(text);
    let word = words.word()?;
    words.end().map(|()| word)
}

/// The text before and after the first `separator`.
pub(super) fn split_at(text: &[u8], separator: u8) -> Result<(&[u8], &[u8]), Fault> {
    let index = text.iter().position(|&byte| byte == separator).ok_or(Fault::Form)?;
    Ok((&text[..index], &text[index + 1..]))
}

/// Whether `word` is one of `choices`, in any letter case.
pub(super) fn is_any(word: &[u8], choices: &[&str]) -> bool {
    choices.iter().any(|choice| word.eq_ignore_ascii_case(choice.as_bytes()))
}

/// Whether `text` begins with `prefix`, in any letter case.
pub(super) fn begins_with(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| is_any(start, &[prefix]))
}

/// Whether `R` or `W`, or the whole word, is the write.
pub(super) fn is_write(word: &[u8]) -> Result<bool, Fault> {
    let is_write = is_any(word, &["w", "write"]);
    if is_write || is_any(word, &["r", "read"]) { Ok(is_write) } else { Err(Fault::Form) }
}

#[inline]
fn digits<const RADIX: u32>(text: &[u8]) -> Result<u64, Fault> {
    let append = |value: u64, &byte: &u8| {
        value.checked_mul(RADIX.into())?.checked_add(char::from(byte).to_digit(RADIX)?.into())
    };
    text.iter().try_fold(0, append).filter(|_| !text.is_empty()).ok_or(Fault::Form)
}

/// The digits after `0x`, if `text` begins so.
pub(super) fn after_hex_prefix(text: &[u8]) -> Option<&[u8]> {
    match text {
        [b'0', b'x' | b'X', digits @ ..] => Some(digits),
        _ => None,
    }
}

pub(super) fn decimal(text: &[u8]) -> Result<u64, Fault> {
    digits::<10>(text)
}

/// Hexadecimal, with or without `0x`.
pub(super) fn hex(text: &[u8]) -> Result<u64, Fault> {
    digits::<16>(after_hex_prefix(text).unwrap_or(text))
}

/// Hexadecimal after `0x`, and otherwise decimal.
pub(super) fn hex_or_decimal(text: &[u8]) -> Result<u64, Fault> {
    after_hex_prefix(text).map_or_else(|| decimal(text), digits::<16>)
}

/// A whole number, also in hexadecimal after `0x` and as a data frame prints one: `4096.0`.
#[inline(always)]
pub(super) fn whole_number(field: &[u8]) -> Result<u64, Fault> {
    digits::<10>(field).or_else(|_| {
        match field.strip_suffix(b".0").or(field.strip_suffix(b".00")) {
            // Beyond this, the floating-point number has lost digits.
            Some(digits) => decimal(digits).ok().filter(|&n| n < 1 << 53).ok_or(Fault::Form),
            None => hex_or_decimal(field),
        }
    })
}

/// Checks a field that is not used, but shows that the row has the right shape.
pub(super) fn expect_numeric(field: &[u8]) -> Result<(), Fault> {
    let belongs = |byte: &u8| byte.is_ascii_digit() || b".,eE+-".contains(byte);
    let is_numeric = field.iter().all(belongs) && field.iter().any(u8::is_ascii_digit);
    if is_numeric { Ok(()) } else { Err(Fault::Form) }
}

/// Whether `text` is the one usual spelling of its number.
pub(super) fn is_plain_decimal(text: &[u8]) -> bool {
    text.iter().all(u8::is_ascii_digit) && !is_octal(text)
}

/// Whether C reads `text` as octal.
pub(super) fn is_octal(text: &[u8]) -> bool {
    matches!(text, [b'0', b'0'..=b'9', ..])
}

/// A number as in C: hexadecimal after `0x`, octal after `0`, and otherwise decimal.
pub(super) fn c_number(text: &[u8]) -> Result<u64, Fault> {
    if is_octal(text) { digits::<8>(text) } else { hex_or_decimal(text) }
}

/// A pointer as `printf` shows it.
pub(super) fn pointer(text: &[u8]) -> Result<u64, Fault> {
    if is_any(text, &["(nil)"]) { Ok(0) } else { hex(text) }
}

/// The value and the number of the hexadecimal digits that `text` begins with, up to 16. It
/// judges eight bytes at a time, so that the number of digits costs no mispredicted branch.
#[inline(always)]
pub(super) fn leading_hex(text: &[u8; 16]) -> (u64, usize) {
    let both = u128::from_le_bytes(*text);
    let (high, count) = leading_hex_of_eight(both as u64);
    if count < 8 || !text[8].is_ascii_hexdigit() {
        return (high, count as usize);
    }
    let (low, count) = leading_hex_of_eight((both >> 64) as u64);
    (high << (4 * count) | low, 8 + count as usize)
}

#[inline(always)]
fn leading_hex_of_eight(bytes: u64) -> (u64, u32) {
    const EACH: u64 = u64::MAX / 0xff;
    // Sets the top bit of each byte that is in the range. Seven-bit bytes carry nothing over.
    let within = |bytes: u64, first: u8, last: u8| {
        (bytes + EACH * u64::from(0x80 - first)) & !(bytes + EACH * u64::from(0x7f - last))
    };
    let ascii = bytes & (EACH * 0x7f);
    let letters = within(ascii | (EACH * 0x20), b'a', b'f');
    let others = (!(within(ascii, b'0', b'9') | letters) | bytes) & (EACH * 0x80);
    let count = others.trailing_zeros() / 8;
    let nibbles = ((bytes & (EACH * 0x0f)) + (letters >> 7 & EACH) * 9).swap_bytes();
    let pairs = (nibbles | nibbles >> 4) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs | pairs >> 8) & 0x0000_ffff_0000_ffff;
    let eight = (fours | fours >> 16) & 0xffff_ffff;
    (eight >> (32 - 4 * count), count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leading_hex_agrees_with_the_plain_parser_for_any_byte_at_any_place() {
        for place in 0..16 {
            for byte in 0..=u8::MAX {
                let mut text = *b"9aF0c37Be15dA2f8";
                text[place] = byte;
                let count = text.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
                let value = digits::<16>(&text[..count]).unwrap_or(0);
                assert_eq!(leading_hex(&text), (value, count), "{}", text.escape_ascii());
            }
        }
    }
}
