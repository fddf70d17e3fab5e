//! gem5's packet traces: `gem5`, and then protobuf messages, each after its length. The first is a
//! header. In the others, field 2 is the command, 3 the address, 4 the size and 5 the flags.

use crate::foreign::binary_source::{BinaryFormat, Length, RecordParser};
use crate::foreign::records::Fault;
use crate::foreign::table::{Operation, Operations, Vocabulary};
use crate::foreign::{Format, OPERATION_FLAGS, Reader};
use crate::{Addressing, OpenOptions};

pub(super) const FORMAT: Format = Format {
    name: "gem5",
    help: "gem5's packet traces: command 1 reads, and 4 and 7 write",
    extensions: &["gem5"],
    flags: OPERATION_FLAGS,
    reader: Reader::Binary(BinaryFormat {
        length: Length::Varying(length),
        addressing: Addressing::Bytes,
        // The header's first field is a text.
        is_marked: Some(|head| {
            head.strip_prefix(MAGIC)
                .is_some_and(|mut rest| varint(&mut rest).is_some() && rest.starts_with(b"\n"))
        }),
        start,
        description: |_| None,
    }),
    exporter: None,
};

const MAGIC: &[u8] = b"gem5";
const INSTRUCTION_FETCH: u64 = 0x100;

fn varint(rest: &mut &[u8]) -> Option<u64> {
    let last = rest.iter().take(10).position(|&byte| byte < 0x80)?;
    let bytes = rest.split_off(..=last)?;
    Some(bytes.iter().rev().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
}

/// The magic goes with the header.
fn length(all: &[u8]) -> Option<usize> {
    let mut rest = all.strip_prefix(MAGIC).unwrap_or(all);
    let bytes = usize::try_from(varint(&mut rest)?).unwrap_or(usize::MAX);
    Some(bytes.saturating_add(all.len() - rest.len()))
}

/// Its command, address, size and flags.
fn packet(mut rest: &[u8]) -> Option<[u64; 4]> {
    let mut fields = [None; 4];
    varint(&mut rest)?;
    while !rest.is_empty() {
        let key = varint(&mut rest).filter(|key| key % 8 == 0)?;
        let value = varint(&mut rest)?;
        if let 2..=5 = key / 8 {
            fields[key as usize / 8 - 2] = Some(value);
        }
    }
    Some([fields[0]?, fields[1]?, fields[2]?, fields[3].unwrap_or(0)])
}

fn start(options: &OpenOptions, _: &[u8]) -> RecordParser {
    // Up to gem5 20.0, 6 is a dirty line's write-back, and 7 a clean line's eviction.
    let is_older = options.write_ops.iter().any(|command| command.trim() == "6");
    let commands = Vocabulary::Listed(if is_older { ["1", "4", "7"] } else { ["1", "4 7", ""] });
    let (mut operations, mut has_begun) = (Operations::new(None, commands, options), false);
    Box::new(move |record, records| {
        has_begun |= record.starts_with(MAGIC);
        if !has_begun {
            return Err(Fault::Malformed("expected the file to begin with \"gem5\"".into()));
        } else if record.starts_with(MAGIC) {
            return Ok(());
        }
        let [command, address, size, flags] = packet(record).ok_or(Fault::Form)?;
        match operations.of(itoa::Buffer::new().format(command).as_bytes(), records) {
            Some(Operation::Skip) => Ok(()),
            Some(Operation::Read) if flags & INSTRUCTION_FETCH != 0 && size > 0 => {
                records.fetch(address, size)
            }
            Some(operation) => records.request(address, size, operation == Operation::Write),
            None => Err(Fault::Unsupported(format!(
                "gem5's commands are numbered differently by its versions: say what {command} is \
                 with --read-ops, --write-ops or --skip-ops"
            ))),
        }
    })
}
