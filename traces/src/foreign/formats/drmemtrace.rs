//! DynamoRIO's drmemtrace, after its own post-processing: a type (2 bytes), a size (2) and an
//! address (8), little-endian. An instruction is the site of the accesses that follow it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::foreign::binary_source::{BinaryFormat, RecordParser, little_endian};
use crate::foreign::records::{Fault, Once};
use crate::foreign::{Format, Reader};
use crate::text::stream::Stream;
use crate::{Addressing, Error, Marker, OpenOptions, Result};

pub(super) const FORMAT: Format = Format {
    name: "drmemtrace",
    help: "DynamoRIO's drmemtrace: a thread's file, or a folder of them, merged by their timestamps",
    extensions: &["drmemtrace"],
    flags: &[],
    reader: Reader::Binary(BinaryFormat {
        is_marked: Some(is_marked),
        ..BinaryFormat::fixed(RECORD_BYTES, Addressing::Bytes, start)
    }),
    exporter: None,
};

const RECORD_BYTES: usize = 12;
/// The types of record whose address is the id of a thread, and of its process.
const THREAD: u64 = 22;
const PROCESS: u64 = 24;
/// A marker of the kind 2.
const TIMESTAMP: [u8; 4] = [28, 0, 2, 0];

/// A header with a small version, and then a marker or a thread's number.
fn is_marked(head: &[u8]) -> bool {
    matches!(head, [25, 0, 0, 0, _, 0, 0, 0, 0, 0, 0, 0, 22 | 28, 0, ..])
}

fn start(_: &OpenOptions, _: &[u8]) -> RecordParser {
    let mut prefetches = Once::new("prefetches and flushes are left out");
    let mut processes =
        Once::new("it has several processes: their accesses are mixed, as if in one address space");
    let mut several = Once::new(crate::facts::NO_COHERENCE);
    let (mut process, mut next_instruction) = (None, 0u64);
    // Each thread's process, by its id.
    let (mut threads, mut running) = (IndexMap::<u64, u64>::new(), None);
    Box::new(move |record, records| {
        let [kind, size, address] = [0..2, 2..4, 4..12].map(|field| little_endian(&record[field]));
        let mut run = |address: u64, size: u64, is_fetched: bool| {
            records.instruction = Some(address);
            let fetched =
                if is_fetched && size > 0 { records.fetch(address, size) } else { Ok(()) };
            fetched.map(|()| address.wrapping_add(size))
        };
        match kind {
            0 | 1 => records.request(address, size, kind == 1)?,
            10..=16 | 30 | 31 | 48 | 49 => next_instruction = run(address, size, true)?,
            // A later round of a string instruction.
            29 => next_instruction = run(address, size, false)?,
            // The lengths of some instructions in a row.
            17 => {
                for &length in record[4..].get(..size as usize).ok_or(Fault::Form)? {
                    next_instruction = run(next_instruction, length.into(), true)?;
                }
            }
            2..=9 | 18..=21 | 27 | 32..=46 => prefetches.say(records),
            THREAD | PROCESS => {
                let Some(id) = (kind == THREAD).then_some(address).or(running) else {
                    return Ok(());
                };
                let (own, is_switch) =
                    (threads.entry(id).or_default(), running.replace(id) != Some(id));
                let is_new = kind == PROCESS && std::mem::replace(own, address) != address;
                if is_switch || is_new {
                    let [process, thread] = [("process", *own), ("thread", id)]
                        .map(|(what, id)| format!("{what} {id}").into());
                    records.batch.mark(Marker::Switch { process, thread });
                }
                if kind == PROCESS && *process.get_or_insert(address) != address {
                    processes.say(records);
                } else if threads.len() > 1 {
                    several.say(records);
                }
            }
            23 | 25 | 26 | 28 | 47 => {}
            _ => return Err(Fault::Malformed(format!("expected a type up to 49, found {kind}"))),
        }
        Ok(())
    })
}

/// The files of the threads in `folder`, or in its folder `trace`.
pub(in crate::foreign) fn thread_files(folder: &Path) -> Vec<PathBuf> {
    let is_thread = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        path.is_file() && name.split('.').skip(1).any(|part| ["trace", "memtrace"].contains(&part))
    };
    let listed = |folder: &Path| {
        let entries = folder.read_dir().into_iter().flatten().flatten();
        Vec::from_iter(entries.map(|entry| entry.path()).filter(is_thread))
    };
    let mut files = Some(listed(&folder.join("trace")))
        .filter(|files| !files.is_empty())
        .unwrap_or_else(|| listed(folder));
    files.sort();
    files
}

/// The records of all the threads in `folder`, as one stream.
pub(in crate::foreign) fn merge(folder: &Path) -> Result<Stream> {
    let open = |path: &PathBuf| {
        let mut stream = Stream::open(path)?;
        match is_marked(stream.peek(2 * RECORD_BYTES)?) {
            true => Ok(BufReader::new(stream)),
            false => Err(Error::unreadable(stream.name(), "expected a thread of drmemtrace")),
        }
    };
    let (name, files) = (folder.display().to_string(), thread_files(folder));
    if files.is_empty() {
        let cause = "Is a directory, without drmemtrace's *.trace files (if it has only raw ones, run \
                     drraw2trace)";
        return Err(Error::io(name, io::Error::new(io::ErrorKind::IsADirectory, cause)));
    }
    let threads = files.iter().map(open).collect::<Result<Vec<_>>>()?;
    let waiting = (1..threads.len()).map(|thread| Reverse((0, thread))).collect();
    Ok(Stream::plain(
        &name,
        Merged {
            ids: vec![None; threads.len()],
            threads,
            running: 0,
            waiting,
            held: io::Cursor::default(),
        },
    ))
}

/// Runs a thread up to its next timestamp, and then the one whose next is the earliest.
struct Merged {
    threads: Vec<BufReader<Stream>>,
    /// The record with which each has named itself.
    ids: Vec<Option<[u8; RECORD_BYTES]>>,
    running: usize,
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
    held: io::Cursor<Vec<u8>>,
}

impl Merged {
    /// `None` once all threads have ended.
    fn next(&mut self) -> io::Result<Option<[u8; RECORD_BYTES]>> {
        loop {
            let (thread, mut record) = (&mut self.threads[self.running], [0; RECORD_BYTES]);
            let read = thread.fill_buf().map(|rest| !rest.is_empty());
            let read = read.and_then(|more| {
                if more { thread.read_exact(&mut record).map(|()| true) } else { Ok(false) }
            });
            let named = |cause| io::Error::other(format!("{}: {cause}", thread.get_ref().name()));
            if read.map_err(named)? {
                if little_endian(&record[..2]) == THREAD {
                    self.ids[self.running] = Some(record);
                }
                if !record.starts_with(&TIMESTAMP) {
                    return Ok(Some(record));
                }
                self.waiting.push(Reverse((little_endian(&record[4..]), self.running)));
            }
            let Some(Reverse((_, earliest))) = self.waiting.pop() else { return Ok(None) };
            if std::mem::replace(&mut self.running, earliest) != earliest
                && self.ids[earliest].is_some()
            {
                return Ok(self.ids[earliest]);
            }
        }
    }
}

impl Read for Merged {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.held.fill_buf()?.is_empty() {
            let mut records = Vec::new();
            while records.len() < buffer.len()
                && let Some(record) = self.next()?
            {
                records.extend(record);
            }
            self.held = io::Cursor::new(records);
        }
        self.held.read(buffer)
    }
}
