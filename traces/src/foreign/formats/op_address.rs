//! The traces of courses and of ad hoc tracers: an operation and an address, in any of these forms.
//! A third number counts instructions.
//!
//! `r ffe04540`, `l 0x1fffff50 1`, `R:c84`, `# 0 7fffed80 1`, `0041f7a0 R`

use foldhash::HashSet;

use crate::OpenOptions;
use crate::foreign::fields::{
    Words, after_hex_prefix, decimal, hex, hex_or_decimal, is_any, is_octal, split_at,
};
use crate::foreign::records::{AssumedSize, Fault, Records};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};

pub(super) const FORMAT: Format = Format {
    name: "op-address",
    help: "an operation and an address on each line, as in many courses",
    extensions: &["op-address"],
    flags: &["--assumed-size", "--address-radix"],
    reader: Reader::Text(TextFormat {
        form: "r, w, l or s and an address, as in \"r 7ffe10\", \"R:7ffe10\" or \"7ffe10 R\"",
        start,
        sense: sense::always,
    }),
    exporter: None,
};

/// Addresses without any letter are decimal if they are so long, or so many.
const LONG_DIGITS: usize = 9;
const MANY: usize = 50;

struct Parser {
    /// `None` if it cannot be told.
    is_hex: Option<bool>,
    size: AssumedSize,
}

struct Request<'a> {
    address: &'a [u8],
    is_write: bool,
    /// Otherwise the line is more likely xdin's or Ramulator's.
    is_typical: bool,
}

fn is_write(word: &[u8]) -> Option<bool> {
    let is_write = is_any(word, &["w", "s", "write", "store"]);
    (is_write || is_any(word, &["r", "l", "read", "load"])).then_some(is_write)
}

fn request(line: &[u8]) -> Option<Request<'_>> {
    let line = line.trim_ascii();
    let (rest, is_hashed) = line.strip_prefix(b"#").map_or((line, false), |rest| (rest, true));
    let mut words = Words::new(rest);
    let (first, second) = match (words.next()?, words.next()) {
        (first, Some(second)) => (first.strip_suffix(b":").unwrap_or(first), second),
        (both, None) => split_at(both, b':').ok()?,
    };
    let has_count = words.next().map(decimal).transpose().ok()?.is_some();
    words.end().ok()?;
    let (address, is_write, is_typical) = match (is_hashed, is_write(first)) {
        (true, _) if has_count && is_any(first, &["0", "1"]) => (second, first == b"1", true),
        (false, Some(is_write)) if !has_count => (second, is_write, true),
        (false, Some(is_write)) if first.len() == 1 => {
            (second, is_write, is_any(first, &["l", "s"]))
        }
        (false, None) if !has_count => {
            (first, is_write(second)?, after_hex_prefix(first).is_none())
        }
        _ => return None,
    };
    hex(address).or(decimal(address)).ok().map(|_| Request { address, is_write, is_typical })
}

fn start(options: &OpenOptions, sample: &[u8]) -> Result<Box<dyn LineParser>, String> {
    let all = HashSet::from_iter(
        sample.split(|&byte| byte == b'\n').filter_map(request).map(|r| r.address),
    );
    let bare = Vec::from_iter(all.iter().filter(|address| after_hex_prefix(address).is_none()));
    let is_hex = if bare.iter().any(|address| address.iter().any(u8::is_ascii_alphabetic))
        || bare.is_empty()
    {
        Some(true)
    } else {
        let is_long = bare.iter().any(|address| address.len() >= LONG_DIGITS && !is_octal(address));
        (is_long || bare.len() >= MANY).then_some(false)
    };
    let is_hex = options.address_radix.map(|radix| radix == 16).or(is_hex);
    Ok(Box::new(Parser { is_hex, size: AssumedSize::new(options) }))
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let Request { address, is_write, is_typical } = request(line).ok_or(Fault::Form)?;
        let address = match self.is_hex {
            Some(true) => hex(address)?,
            Some(false) => hex_or_decimal(address).map_err(|_| {
                Fault::Malformed(
                    "expected a decimal address, like those before (or --address-radix 16)".into(),
                )
            })?,
            None if is_typical => {
                let cause = "the addresses may be decimal or hex: give --address-radix 10 or 16";
                return Err(Fault::Unsupported(cause.into()));
            }
            None => return Err(Fault::Malformed("give --address-radix 10 or 16".into())),
        };
        let size = self.size.get(records);
        records.access(address, size, is_write)?;
        Ok(if is_typical { Seen::Record } else { Seen::OddRecord })
    }

    fn claims(&self, filler: &[u8]) -> bool {
        request(filler).is_some()
    }

    fn description(&self) -> Option<String> {
        let radix = if self.is_hex == Some(false) { "decimal" } else { "hex" };
        Some(format!(
            "{radix} addresses (--address-radix); r, l and \"# 0\" read, w, s and \"# 1\" write; a \
             third number is no size"
        ))
    }
}
