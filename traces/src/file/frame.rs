//! The checksummed envelope around each part of a file.
//!
//! | Offset | Bytes | Field |
//! |--:|--:|---|
//! | 0 | 4 | tag |
//! | 4 | 4 | payload length |
//! | 8 | 4 | CRC-32 of the tag, the length and the payload |
//! | 12 | | payload |

use std::io::{self, Write};

use super::field;
use super::input::Input;
use crate::{Result, limits};

pub(super) type Tag = [u8; 4];
pub(super) const HEADER: Tag = *b"HEAD";
pub(super) const CHUNK: Tag = *b"CHNK";
pub(super) const INDEX: Tag = *b"INDX";

const PREFIX_BYTES: usize = 12;
/// Above the worst case for a full chunk: 14 bytes per access, its three sections of markers and
/// sites, and zstd's overhead.
const PAYLOAD_LIMIT: usize = 16 * limits::CHUNK_ACCESSES + 3 * limits::METADATA_BYTES;

fn checksum(tag_and_length: &[u8], payload: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(tag_and_length);
    hasher.update(payload);
    hasher.finalize()
}

/// Returns the number of bytes written.
pub(super) fn write(output: &mut impl Write, tag: Tag, payload: &[u8]) -> io::Result<u64> {
    let mut prefix = [tag, (payload.len() as u32).to_le_bytes()].concat();
    prefix.extend(checksum(&prefix, payload).to_le_bytes());
    output.write_all(&prefix)?;
    output.write_all(payload)?;
    Ok((PREFIX_BYTES + payload.len()) as u64)
}

/// Reads and verifies a frame that has one of the `expected` tags. Its payload is then
/// `input.taken()`.
pub(super) fn read(input: &mut Input, expected: &[Tag]) -> Result<Tag> {
    let start = input.offset();
    input.take(PREFIX_BYTES)?;
    let prefix: [u8; PREFIX_BYTES] = field(input.taken(), 0);
    let tag: Tag = field(&prefix, 0);
    let length = u32::from_le_bytes(field(&prefix, 4)) as usize;
    if !expected.contains(&tag) {
        let names: Vec<_> = expected.iter().map(|tag| tag.escape_ascii().to_string()).collect();
        let (names, found) = (names.join(" or "), tag.escape_ascii());
        return Err(input.damaged(start, format!("expected a {names} frame, found \"{found}\"")));
    }
    if length > PAYLOAD_LIMIT {
        let cause = format!("a frame of {length} bytes exceeds the limit of {PAYLOAD_LIMIT}");
        return Err(input.damaged(start, cause));
    }
    input.take(length)?;
    let stored = u32::from_le_bytes(field(&prefix, 8));
    let computed = checksum(&prefix[..8], input.taken());
    if stored != computed {
        let cause = format!("expected checksum {stored:08x}, found {computed:08x}");
        return Err(input.damaged(start, cause));
    }
    Ok(tag)
}
