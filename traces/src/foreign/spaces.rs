//! Gives disks and textual ids places of their own among the 64-bit addresses.

use foldhash::HashMap;

use super::records::{Fault, Once, Records};
use crate::limits;

/// Numbers names in order of first appearance.
#[derive(Default)]
struct Numbering(HashMap<Box<[u8]>, u64>);

impl Numbering {
    /// `None` if `name` is new and there are `most` names already.
    fn number(&mut self, name: &[u8], most: u64) -> Option<u64> {
        self.0.get(name).copied().or_else(|| {
            let next = Some(self.0.len() as u64).filter(|&next| next < most)?;
            self.0.insert(name.into(), next);
            Some(next)
        })
    }
}

/// How far apart things lie that have offsets of their own. That is more than any line.
#[derive(Clone, Copy)]
pub(super) struct Space {
    what: &'static str,
    bits: u32,
    /// Whether `07` and `7` are one.
    is_numbered: bool,
}

impl Space {
    pub(super) const DISKS: Self =
        Self { what: "disks or units", bits: limits::UNIT_BYTES.ilog2(), is_numbered: true };
    pub(super) const FILES: Self = Self { what: "files", bits: 42, is_numbered: false };
    pub(super) const BLOCKS: Self = Self { what: "blocks", bits: 32, is_numbered: false };
}

/// Lays disks, or the like, out in a [`Space`].
pub(super) struct Disks {
    space: Space,
    numbering: Numbering,
    key: Vec<u8>,
    note: Once,
}

impl Disks {
    pub(super) fn new(space: Space) -> Self {
        let Space { what, bits, .. } = space;
        let note = format!(
            "the trace has several {what}: they lie 2^{bits} bytes apart, in order of first appearance"
        );
        Self { space, numbering: Numbering::default(), key: Vec::new(), note: Once::new(note) }
    }

    /// The address of `size` bytes at `offset` on the disk that these fields name together.
    pub(super) fn address<'a>(
        &mut self,
        disk: impl IntoIterator<Item = &'a [u8]>,
        offset: u64,
        size: u64,
        records: &mut Records,
    ) -> Result<u64, Fault> {
        let Space { what, bits, is_numbered } = self.space;
        if offset.saturating_add(size.max(1)) > 1 << bits {
            let cause =
                format!("the request at byte {offset} passes the limit of 2^{bits} for {what}");
            return Err(Fault::Unsupported(cause));
        }
        self.key.clear();
        for part in disk {
            let zeros = part.iter().take_while(|&&byte| byte == b'0').count();
            let is_number = is_numbered && part.iter().all(u8::is_ascii_digit);
            self.key.extend(if is_number { &part[zeros..] } else { part });
            self.key.push(b'\n');
        }
        if self.key.len() > limits::NAME_BYTES {
            let most = limits::NAME_BYTES;
            return Err(Fault::Unsupported(format!(
                "a disk's name passes the limit of {most} bytes"
            )));
        }
        let most = 1 << (u64::BITS - bits);
        let number = (self.numbering.number(&self.key, most))
            .ok_or_else(|| Fault::Unsupported(format!("more {what} than the limit of {most}")))?;
        if number > 0 {
            self.note.say(records);
        }
        Ok(number << bits | offset)
    }
}

/// Object ids. A number stands for itself; any other id gets a number from a range set aside.
#[derive(Default)]
pub(super) struct Ids(Numbering);

impl Ids {
    pub(super) const NOTE: &str = "the trace holds object ids, not addresses: each id is one line, \
                                   at any line size, except with --objects";
    pub(super) const TTL_NOTE: &str = "times to live are not used: no object expires";
    /// Far from small numbers, and from −1 and its neighbours.
    const SET_ASIDE: std::ops::Range<u64> = 0xa5a5 << 48..(0xa5a5 << 48) + (1 << 36);

    pub(super) fn of_number(&mut self, number: u64) -> Result<u64, Fault> {
        match Self::SET_ASIDE.contains(&number) {
            true => self.of_text(number.to_string().as_bytes()),
            false => Ok(number),
        }
    }

    pub(super) fn of_text(&mut self, text: &[u8]) -> Result<u64, Fault> {
        let std::ops::Range { start, end } = Self::SET_ASIDE;
        let number = self.0.number(text, end - start);
        number.map(|number| start + number).ok_or(Fault::Unsupported("too many ids".into()))
    }
}
