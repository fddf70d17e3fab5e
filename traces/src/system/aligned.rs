//! Buffered reading and writing in whole, aligned blocks. On some processors the kernel copies six
//! times as fast if the places in the file and in memory are aligned alike.

use std::fs::File;
use std::io::{self, BufRead, Read, Write};

const BYTES: usize = 1 << 16;

#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(64))]
struct Block([u8; BYTES]);

/// A file that is either read or written, from its start. Dropping it flushes nothing.
pub struct AlignedFile {
    /// The file itself.
    pub file: File,
    block: Box<Block>,
    /// The bytes that are yet to be handed on.
    start: usize,
    end: usize,
}

impl AlignedFile {
    /// `file` should be at its start.
    pub fn new(file: File) -> Self {
        Self { file, block: bytemuck::zeroed_box(), start: 0, end: 0 }
    }
}

impl BufRead for AlignedFile {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end {
            (self.start, self.end) = (0, self.file.read(&mut self.block.0)?);
        }
        Ok(&self.block.0[self.start..self.end])
    }

    fn consume(&mut self, bytes: usize) {
        self.start += bytes;
    }
}

impl Read for AlignedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&bytes| self.consume(bytes))
    }
}

impl Write for AlignedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.end == BYTES {
            self.flush()?;
        }
        (&mut self.block.0[self.end..]).write(bytes).inspect(|&bytes| self.end += bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(&self.block.0[..std::mem::take(&mut self.end)])
    }
}
