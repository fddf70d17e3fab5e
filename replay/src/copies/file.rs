//! The bytes of a copy, in this machine's own order.
//!
//! | Part | Holds |
//! |---|---|
//! | each frame | a few counts, and then those columns of a piece of a block that are not empty |
//! | the tail | whatever else the copy knows |
//! | the last 16 bytes | the tail's offset, and its checksum |
//!
//! The counts and each column are followed by a checksum, which is seeded with the one before it,
//! and the first with the copy's name. So nothing is used that is damaged or out of its place.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::time::SystemTime;

use aram_traces::AlignedFile;
use aram_traces::memory::Grow;
use aram_traces::user_folder::Scratch;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use twox_hash::XxHash3_64;

use super::folder::Copies;
use crate::touch::{Block, Key, LineId, Tag};

/// The keys of a frame stay in the processor's cache between their reading and their use.
const FRAME_KEYS: usize = 1 << 15;
const END_BYTES: u64 = 16;

fn seed_of(name: &str) -> u64 {
    XxHash3_64::oneshot(name.as_bytes())
}

/// A copy that is being written. It gives up by itself if it cannot go on.
pub(crate) struct Draft {
    copies: Copies,
    name: String,
    output: Option<(AlignedFile, Scratch)>,
    bytes: u64,
    most_bytes: u64,
    checksum: u64,
}

impl Draft {
    pub(crate) fn new(copies: &Copies, name: String) -> Option<Self> {
        let (file, scratch, most_bytes) = copies.begin()?;
        let (output, checksum) = (Some((AlignedFile::new(file), scratch)), seed_of(&name));
        Some(Self { copies: copies.clone(), name, output, bytes: 0, most_bytes, checksum })
    }

    /// Adds `block`, with these of its `keys`.
    pub(crate) fn write(&mut self, block: &Block, keys: &[Key]) {
        // New lines mostly come in runs of neighbours.
        let runs = block.new_lines.chunk_by(|line, next| line.wrapping_add(1) == *next);
        let (mut firsts, mut lengths): (Vec<u64>, Vec<u32>) =
            runs.map(|run| (run[0], run.len() as u32)).unzip();
        let mut cleaned = block.cleaned.iter().peekable();
        for start in (0..keys.len().max(1)).step_by(FRAME_KEYS) {
            let (part, is_last) =
                (start..keys.len().min(start + FRAME_KEYS), start + FRAME_KEYS >= keys.len());
            let own = std::iter::from_fn(|| cleaned.next_if(|next| next.0 <= part.end));
            let commands = Vec::from_iter(own.map(|&(at, line)| [(at - start) as u32, line]));
            let tags = block.tags.get(part.clone()).unwrap_or_default();
            let ends_warmup = usize::from(is_last && block.ends_warmup);
            self.put(&[firsts.len(), part.len(), tags.len(), commands.len(), ends_warmup]);
            self.put(&std::mem::take(&mut firsts));
            self.put(&std::mem::take(&mut lengths));
            self.put(&keys[part]);
            self.put(tags);
            self.put(&commands);
        }
    }

    fn put<T: Pod>(&mut self, column: &[T]) {
        if !column.is_empty() && self.output.is_some() {
            self.checksum = XxHash3_64::oneshot_with_seed(self.checksum, cast_slice(column));
            self.put_bytes(cast_slice(column));
            self.put_bytes(&self.checksum.to_ne_bytes());
        }
    }

    fn put_bytes(&mut self, bytes: &[u8]) {
        self.bytes += bytes.len() as u64;
        let fits = self.bytes <= self.most_bytes;
        self.output.take_if(|(file, _)| !fits || file.write_all(bytes).is_err());
    }

    /// Ends it with `tail`, and puts it in its place. After a crash it may be damaged, which is
    /// cheaper than waiting for the disk.
    pub(crate) fn commit(mut self, tail: &[u8]) -> Option<()> {
        let seed = seed_of(&self.name) ^ self.bytes;
        let end = [self.bytes, XxHash3_64::oneshot_with_seed(seed, tail)];
        self.put_bytes(tail);
        self.put_bytes(cast_slice(&end));
        let (mut file, scratch) = self.output?;
        file.flush().ok()?;
        // The same clock as when it is used, which a write's time may lag behind.
        file.file.set_modified(SystemTime::now()).ok()?;
        self.copies.keep(&scratch.path, &self.name)
    }
}

/// A copy that is being read. If it turns out to be damaged, it is removed.
pub(crate) struct Kept {
    path: PathBuf,
    input: AlignedFile,
    position: u64,
    /// Where its frames end.
    end: u64,
    checksum: u64,
    firsts: Vec<u64>,
    lengths: Vec<u32>,
    commands: Vec<[u32; 2]>,
}

impl Kept {
    /// The copy called `name`, and its tail.
    pub(crate) fn open(copies: &Copies, name: &str) -> Option<(Self, Vec<u8>)> {
        let (path, checksum) = (copies.find(name)?, seed_of(name));
        let mut file = File::open(&path).ok()?;
        let Ok((end, tail)) = read_tail(&mut file, checksum) else {
            let _ = fs::remove_file(path);
            return None;
        };
        let _ = file.set_modified(SystemTime::now());
        let (input, (firsts, lengths, commands)) = (AlignedFile::new(file), Default::default());
        Some((Self { path, input, position: 0, end, checksum, firsts, lengths, commands }, tail))
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.position >= self.end
    }

    /// The share that has been read.
    pub(crate) fn progress(&self) -> f64 {
        self.position as f64 / self.end.max(1) as f64
    }

    /// Appends the next frame to `block`, unless it is damaged.
    pub(crate) fn read(&mut self, block: &mut Block) -> Option<()> {
        self.read_frame(block).map_err(|_| fs::remove_file(&self.path)).ok()
    }

    fn read_frame(&mut self, block: &mut Block) -> io::Result<()> {
        let Self { input, position, checksum, firsts, lengths, commands, .. } = self;
        let mut column = |bytes: &mut [u8]| {
            let mut stored = [0; 8];
            if !bytes.is_empty() {
                input.read_exact(bytes).and_then(|()| input.read_exact(&mut stored))?;
                *position += (bytes.len() + stored.len()) as u64;
                *checksum = XxHash3_64::oneshot_with_seed(*checksum, bytes);
                check(*checksum == u64::from_ne_bytes(stored))?;
            }
            io::Result::Ok(())
        };
        let mut counts = [0usize; 5];
        column(cast_slice_mut(&mut counts))?;
        let ([runs, keys, tags, cleaned, ends_warmup], start) = (counts, block.keys.len());
        column(room::<u64>(firsts, 0, runs))?;
        column(room::<u32>(lengths, 0, runs))?;
        column(room::<Key>(&mut block.keys, start, keys))?;
        let earlier_tags = block.tags.len();
        column(room::<Tag>(&mut block.tags, earlier_tags, tags))?;
        column(room::<[LineId; 2]>(commands, 0, cleaned))?;
        for (&first, &length) in firsts.iter().zip(&*lengths) {
            block.new_lines.grow_by((0..length).map(|offset| first.wrapping_add(offset.into())));
        }
        block.cleaned.grow_by(commands.iter().map(|&[at, line]| (start + at as usize, line)));
        block.ends_warmup = ends_warmup != 0;
        Ok(())
    }
}

/// Makes `column` end with `count` items from `start`, and returns their bytes.
fn room<T: Pod>(column: &mut Vec<T>, start: usize, count: usize) -> &mut [u8] {
    column.truncate(start + count);
    column.grow_to(start + count, T::zeroed());
    cast_slice_mut(&mut column[start..])
}

fn check(holds: bool) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
}

fn read_tail(file: &mut File, seed: u64) -> io::Result<(u64, Vec<u8>)> {
    let (last, mut end) = (file.seek(SeekFrom::End(-(END_BYTES as i64)))?, [0u64; 2]);
    file.read_exact(cast_slice_mut(&mut end))?;
    let [start, checksum] = end;
    check(start <= last && last - start <= aram_traces::limits::METADATA_BYTES as u64)?;
    let mut tail = vec![0; (last - start) as usize];
    file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut tail))?;
    check(XxHash3_64::oneshot_with_seed(seed ^ start, &tail) == checksum)?;
    file.rewind().map(|()| (start, tail))
}
