//! The recorder's end of the shared memory and the socket.
#![allow(unsafe_code)]

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use memmap2::MmapRaw;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use rustix::net::SendFlags;

use super::record::{BUFFER_RECORDS, BUFFERS, Record};

/// How long one call waits for a buffer, so that the caller can be cancelled.
const PATIENCE: Duration = Duration::from_millis(50);

/// How many records ahead the other core's lines are asked for.
const LOOKAHEAD: usize = 160;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Unaligned(u64);

pub(crate) struct Ring {
    memory: MmapRaw,
    socket: UnixStream,
    /// How many buffers have been drained, and how many of those the tool has not been told of.
    drained: usize,
    untold: usize,
    /// How many records of the current buffer have been taken, and how many it has.
    taken: usize,
    length: usize,
}

/// What became of the wait for a buffer.
pub(crate) enum Arrival {
    Buffer,
    NotYet,
    /// The tool has gone.
    Closed,
}

impl Ring {
    /// Also returns the tool's ends: the memory, and the socket.
    pub(crate) fn new() -> io::Result<(Self, [OwnedFd; 2])> {
        let file =
            File::from(memfd_create("aram", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?);
        file.set_len((BUFFERS * BUFFER_RECORDS * size_of::<Record>()) as u64)?;
        fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::SEAL)?;
        let (socket, other_end) = UnixStream::pair()?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let ring = Self {
            memory: MmapRaw::map_raw(&file)?,
            socket,
            drained: 0,
            untold: 0,
            taken: 0,
            length: 0,
        };
        Ok((ring, [file.into(), other_end.into()]))
    }

    pub(crate) fn is_drained(&self) -> bool {
        self.taken == self.length
    }

    pub(crate) fn wait(&mut self) -> io::Result<Arrival> {
        use io::ErrorKind::{ConnectionReset, Interrupted, UnexpectedEof, WouldBlock};
        let mut word = [0; 8];
        match self.socket.read_exact(&mut word) {
            Ok(()) => {}
            Err(cause) if matches!(cause.kind(), WouldBlock | Interrupted) => {
                return Ok(Arrival::NotYet);
            }
            Err(cause) if matches!(cause.kind(), UnexpectedEof | ConnectionReset) => {
                return Ok(Arrival::Closed);
            }
            Err(cause) => return Err(cause),
        }
        match usize::from_le_bytes(word) {
            length @ 1..=BUFFER_RECORDS => (self.taken, self.length) = (0, length),
            length => return Err(io::Error::other(format!("a buffer of {length} records"))),
        }
        Ok(Arrival::Buffer)
    }

    /// The next records, at most `most`. The program can write here at any time, so each is read
    /// just once.
    pub(crate) fn take(&mut self, most: usize) -> impl Iterator<Item = Record> {
        let count = most.min(self.length - self.taken);
        let first = self.drained % BUFFERS * BUFFER_RECORDS + self.taken;
        self.taken += count;
        let records = self.memory.as_ptr().cast::<Record>();
        // SAFETY: `length` is at most a buffer's, so these lie in the mapping, which outlives the
        // iterator and whose file is sealed against shrinking. Any bytes are a valid record, and a
        // prefetch never faults.
        (first..first + count).map(move |index| unsafe {
            _mm_prefetch(records.wrapping_add(index + LOOKAHEAD).cast(), _MM_HINT_T0);
            let record = records.add(index);
            let (value, tag) = (record.cast::<Unaligned>(), record.byte_add(8).cast::<u32>());
            Record { value: value.read_volatile().0, tag: tag.read_volatile() }
        })
    }

    /// Returns the drained buffer, after the addresses of the functions to watch from now on. Unless
    /// the tool waits for those, that is left until there are several buffers.
    pub(crate) fn give_back(&mut self, watched: Option<Vec<u64>>) {
        (self.drained, self.untold) = (self.drained + 1, self.untold + 1);
        // Each answer wakes the tool, which costs more than a system call.
        if self.untold < BUFFERS / 4 && watched.is_none() {
            return;
        }
        let words = watched
            .into_iter()
            .flatten()
            .chain(std::iter::repeat_n(0, std::mem::take(&mut self.untold)));
        let bytes = Vec::from_iter(words.flat_map(u64::to_le_bytes));
        // In small pieces, since the tool takes a short read for the end. If it has gone, the next
        // wait finds that out.
        for piece in bytes.chunks(1024) {
            let send = || rustix::net::send(&self.socket, piece, SendFlags::NOSIGNAL);
            let _ = rustix::io::retry_on_intr(send);
        }
    }
}
