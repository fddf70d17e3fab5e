//! A chunk's markers, in two sections. Rare ones are listed in full. Allocations, frees and
//! write-back commands, of which a program makes millions, are *changes* of a few bytes each.
//!
//! The changes begin with the length (4 bytes) of the [metadata](super::metadata) that lists their
//! kinds of array. Then each is a [number](super::varint): the accesses since the change before it,
//! times eight (before version 3, four), plus what it does.
//!
//! | | Change | Further numbers |
//! |--:|---|---|
//! | 0 | The next listed marker comes here | |
//! | 1 | Allocate | its kind; its address less that of the kind's last one (signed); its length |
//! | 2 | Free | its address less that of the last free (signed) |
//! | 3 | Write back | its first byte less the *anchor* (signed); its last byte less its first |
//! | 4 | Fill | its kind plus one, or 0 for none |
//! | 5 | Delete | the object's id |
//!
//! The anchor is the address of the chunk's access before it, or 0.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexMap;

use super::metadata::{self, MarkerList};
use super::section::take;
use super::varint::{self, Numbers};
use crate::{Allocation, Marker, limits};

const LISTED: u64 = 0;
const ALLOCATE: u64 = 1;
const FREE: u64 = 2;
const WRITE_BACK: u64 = 3;
const FILL: u64 = 4;
const DELETE: u64 = 5;
const ACTION_BITS: u32 = 3;
/// A chunk ends when its listed markers and names take this much.
const FULL_BYTES: usize = 1 << 20;
const FULL_CHANGES: usize = limits::CHUNK_MARKERS / 2;

/// A name, an element's size, and whether it is pinned.
type ArrayKind = (Arc<str>, u32, bool);

/// The two sections.
#[derive(Default)]
pub(super) struct MarkerBytes {
    pub(super) listed: Vec<u8>,
    pub(super) changes: Vec<u8>,
}

#[derive(Default)]
pub(super) struct MarkerEncoder {
    listed: MarkerList,
    /// Each with the address of its last allocation.
    kinds: IndexMap<ArrayKind, u64, foldhash::fast::RandomState>,
    last_kind: usize,
    name_bytes: usize,
    changes: Vec<u8>,
    count: usize,
    last_position: usize,
    last_freed: u64,
}

impl MarkerEncoder {
    pub(super) fn push(
        &mut self,
        position: usize,
        marker: &Marker,
        anchor: u64,
    ) -> Result<(), String> {
        let gap = (position - std::mem::replace(&mut self.last_position, position)) as u64;
        let kind = match marker {
            Marker::Allocate(array) => {
                Some(self.kind(&array.name, array.element_bytes, array.pinned))
            }
            Marker::Fill(Some(name)) => Some(self.kind(name, 1, false)),
            _ => None,
        };
        let changes = &mut self.changes;
        self.count += 1;
        match marker {
            Marker::Allocate(array) => {
                varint::write(changes, gap << ACTION_BITS | ALLOCATE);
                varint::write(changes, self.last_kind as u64);
                let last = std::mem::replace(&mut self.kinds[self.last_kind], array.address);
                varint::write_signed(changes, array.address.wrapping_sub(last));
                varint::write(changes, array.bytes);
            }
            &Marker::Free(address) => {
                varint::write(changes, gap << ACTION_BITS | FREE);
                let last = std::mem::replace(&mut self.last_freed, address);
                varint::write_signed(changes, address.wrapping_sub(last));
            }
            &Marker::WriteBack { first, last } => {
                varint::write(changes, gap << ACTION_BITS | WRITE_BACK);
                varint::write_signed(changes, first.wrapping_sub(anchor));
                varint::write(changes, last - first);
            }
            Marker::Fill(_) => {
                varint::write(changes, gap << ACTION_BITS | FILL);
                varint::write(changes, kind.map_or(0, |kind| kind as u64 + 1));
            }
            &Marker::Delete(id) => {
                varint::write(changes, gap << ACTION_BITS | DELETE);
                varint::write(changes, id);
            }
            _ => {
                varint::write(changes, gap << ACTION_BITS | LISTED);
                self.listed.push(position, marker)?;
            }
        }
        Ok(())
    }

    /// The number of this kind of array, which becomes the last one.
    fn kind(&mut self, name: &Arc<str>, element_bytes: u32, pinned: bool) -> usize {
        let is_last = self.kinds.get_index(self.last_kind).is_some_and(|(last, _)| {
            Arc::ptr_eq(&last.0, name) && (last.1, last.2) == (element_bytes, pinned)
        });
        if !is_last {
            let entry = self.kinds.entry((name.clone(), element_bytes, pinned));
            self.last_kind = entry.index();
            entry.or_insert_with(|| {
                self.name_bytes += name.len();
                0
            });
        }
        self.last_kind
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn is_full(&self) -> bool {
        self.count >= FULL_CHANGES || self.listed.bytes.len() + self.name_bytes >= FULL_BYTES
    }

    pub(super) fn finish(self) -> Result<MarkerBytes, String> {
        let mut changes = Vec::new();
        // With only listed markers, there is no order to keep.
        if self.count > self.listed.len() {
            let kinds = self.kinds.keys().map(|(name, bytes, pinned)| (&**name, bytes, pinned));
            let mut list = Vec::new();
            metadata::encode(&Vec::from_iter(kinds), &mut list)?;
            changes = [&(list.len() as u32).to_le_bytes()[..], &list, &self.changes].concat();
        }
        Ok(MarkerBytes { listed: self.listed.bytes, changes })
    }
}

/// Yields a chunk's markers in order, decoding the changes as they fall due.
#[derive(Default)]
pub(super) struct MarkerDecoder {
    pub(super) listed: VecDeque<(usize, Marker)>,
    kinds: Vec<Allocation>,
    changes: Vec<u8>,
    next_byte: usize,
    count: usize,
    position: usize,
    last_freed: u64,
    accesses: usize,
    action_bits: u32,
}

impl MarkerDecoder {
    /// `changes` may be left empty, to get only the listed markers.
    pub(super) fn new(
        listed: &[u8],
        changes: Vec<u8>,
        accesses: usize,
        version: u32,
    ) -> Result<Self, String> {
        let action_bits = if version < 3 { 2 } else { ACTION_BITS };
        let listed = metadata::decode_markers(listed, accesses)?.into();
        let (mut rest, mut kinds) = (&changes[..], Vec::new());
        if !rest.is_empty() {
            let length = u32::from_le_bytes(super::field(take(&mut rest, 4)?, 0));
            let list: Vec<(&str, u32, bool)> = metadata::decode(take(&mut rest, length as usize)?)?;
            kinds.extend(list.into_iter().map(|(name, element_bytes, pinned)| Allocation {
                pinned,
                ..Allocation::new(name, 0, 0, element_bytes)
            }));
        }
        let next_byte = changes.len() - rest.len();
        Ok(Self { listed, kinds, changes, next_byte, accesses, action_bits, ..Self::default() })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.listed.is_empty() && self.next_byte == self.changes.len()
    }

    /// Hands each marker up to the position `end` to `take`, with its position. `anchor` gives
    /// that of a write-back command at a position.
    pub(super) fn take_up_to(
        &mut self,
        end: usize,
        anchor: impl Fn(usize) -> u64,
        mut take: impl FnMut(usize, Marker),
    ) -> Result<(), String> {
        if self.changes.is_empty() {
            let due = self.listed.partition_point(|(position, _)| *position <= end);
            self.listed.drain(..due).for_each(|(position, marker)| take(position, marker));
            return Ok(());
        }
        let mut numbers = Numbers { name: "changes", rest: &self.changes[self.next_byte..] };
        while !self.is_empty() {
            let code = numbers.below((self.accesses - self.position + 1) << self.action_bits)?;
            let position = self.position + (code >> self.action_bits);
            if position > end {
                break;
            }
            let marker = match code as u64 % (1 << self.action_bits) {
                ALLOCATE => {
                    let kind = numbers.below(self.kinds.len())?;
                    let array = &mut self.kinds[kind];
                    array.address = array.address.wrapping_add(numbers.signed()?);
                    array.bytes = numbers.any()?;
                    Marker::Allocate(array.clone())
                }
                FREE => {
                    self.last_freed = self.last_freed.wrapping_add(numbers.signed()?);
                    Marker::Free(self.last_freed)
                }
                WRITE_BACK => {
                    let first = anchor(position).wrapping_add(numbers.signed()?);
                    // Without the accesses the anchor is not known, so this can be no fault.
                    Marker::WriteBack { first, last: first.saturating_add(numbers.any()?) }
                }
                FILL => {
                    let kind = numbers.below(self.kinds.len() + 1)?.checked_sub(1);
                    Marker::Fill(kind.map(|kind| self.kinds[kind].name.clone()))
                }
                DELETE => Marker::Delete(numbers.any()?),
                action => match self.listed.pop_front() {
                    Some((own, marker)) if own == position && action == LISTED => marker,
                    _ => return Err("the changes do not match the markers".into()),
                },
            };
            self.count += 1;
            if self.count > limits::CHUNK_MARKERS {
                let most = limits::CHUNK_MARKERS;
                return Err(format!("the markers of one chunk exceed the limit of {most}"));
            }
            (self.position, self.next_byte) = (position, self.changes.len() - numbers.rest.len());
            take(position, marker);
        }
        Ok(())
    }
}
