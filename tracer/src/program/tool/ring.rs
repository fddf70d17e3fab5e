//! The recorder's end of the shared memory and the socket.
#![allow(unsafe_code)]

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use memmap2::MmapRaw;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use rustix::io::Errno;
use rustix::net::{self, RecvFlags, SendFlags};

use super::record::{BUFFER_RECORDS, BUFFERS, HEAD_BYTES, Record};

const BUFFER_BYTES: usize = BUFFER_RECORDS * size_of::<Record>();
pub(crate) const RING_BYTES: usize = HEAD_BYTES + BUFFERS * BUFFER_BYTES;

/// How many records ahead the other core's lines are asked for.
const LOOKAHEAD: usize = 160;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Unaligned(u64);

pub(crate) struct Ring {
    memory: MmapRaw,
    socket: OwnedFd,
    /// The tool has gone, and the current buffer is what it had yet to send.
    is_last: bool,
    /// How many buffers have been drained, and how many of those the tool has not been told of.
    drained: usize,
    untold: usize,
    /// How many records of the current buffer have been taken, and how many it has.
    taken: usize,
    length: usize,
}

/// What a look for the next buffer has found.
pub(crate) enum Arrival {
    Buffer,
    NotYet,
    /// The tool has gone.
    Closed,
}

/// Memory that a process cannot take away from under this one.
pub(crate) fn shared_memory(bytes: usize) -> io::Result<(File, MmapRaw)> {
    let file = File::from(memfd_create("aram", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?);
    file.set_len(bytes as u64)?;
    fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::SEAL)?;
    MmapRaw::map_raw(&file).map(|memory| (file, memory))
}

impl AsFd for Ring {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Ring {
    pub(crate) fn new(memory: MmapRaw, socket: OwnedFd) -> Self {
        assert_eq!(memory.len(), RING_BYTES);
        Self { memory, socket, is_last: false, drained: 0, untold: 0, taken: 0, length: 0 }
    }

    pub(crate) fn is_drained(&self) -> bool {
        self.taken == self.length
    }

    /// It does not wait.
    pub(crate) fn next_buffer(&mut self) -> io::Result<Arrival> {
        let mut word = [0; 8];
        let length = match net::recv(&self.socket, &mut word, RecvFlags::DONTWAIT) {
            _ if self.is_last => return Ok(Arrival::Closed),
            Err(Errno::AGAIN | Errno::INTR) => return Ok(Arrival::NotYet),
            Ok((8, _)) => usize::from_le_bytes(word),
            Ok(_) | Err(Errno::CONNRESET) => {
                let [cursor, first, _] = self.head().map(|word| word as usize);
                let bytes =
                    cursor.wrapping_sub(first).wrapping_sub(self.drained % BUFFERS * BUFFER_BYTES);
                self.is_last = true;
                if bytes < BUFFER_BYTES { bytes / size_of::<Record>() } else { 0 }
            }
            Err(cause) => return Err(cause.into()),
        };
        if length > BUFFER_RECORDS {
            return Err(io::Error::other(format!("a buffer of {length} records")));
        }
        (self.taken, self.length) = (0, length);
        Ok(Arrival::Buffer)
    }

    /// The process's count of instructions.
    pub(crate) fn clock(&self) -> u64 {
        self.head()[2]
    }

    fn head(&self) -> [u64; 3] {
        // SAFETY: the mapping begins at a page, and any bytes are valid numbers.
        std::array::from_fn(|index| unsafe {
            self.memory.as_ptr().cast::<u64>().add(index).read_volatile()
        })
    }

    /// Makes the tool find that nobody listens. What it has sent can still be read.
    pub(crate) fn hang_up(&self) {
        let _ = net::shutdown(&self.socket, net::Shutdown::Both);
    }

    /// The next records, at most `most`. The program can write here at any time, so each is read
    /// just once.
    pub(crate) fn take(&mut self, most: usize) -> impl Iterator<Item = Record> {
        let count = most.min(self.length - self.taken);
        let first = self.drained % BUFFERS * BUFFER_RECORDS + self.taken;
        self.taken += count;
        let records = self.memory.as_ptr().wrapping_add(HEAD_BYTES).cast::<Record>();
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
            let send = || net::send(&self.socket, piece, SendFlags::NOSIGNAL);
            let _ = rustix::io::retry_on_intr(send);
        }
    }
}
