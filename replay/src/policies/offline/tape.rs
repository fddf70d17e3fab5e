use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use crate::{Error, Result};

/// What a tape keeps in memory before it spills, in words.
const MEMORY_WORDS: usize = 4 << 20;

/// A list of pieces that any thread can read back: the first in memory, the rest in a nameless
/// temporary file.
#[derive(Default)]
pub(super) struct Tape {
    pieces: Vec<Piece>,
    words_in_memory: usize,
    file: Option<Mutex<File>>,
}

enum Piece {
    Kept(Vec<u32>),
    Spilled { offset: u64, words: usize },
}

impl Tape {
    pub(super) fn pieces(&self) -> usize {
        self.pieces.len()
    }

    pub(super) fn push(&mut self, words: &[u32]) -> Result<()> {
        let piece = if self.words_in_memory + words.len() <= MEMORY_WORDS {
            self.words_in_memory += words.len();
            Piece::Kept(words.to_vec())
        } else {
            self.spill(words).map_err(Error::Spill)?
        };
        self.pieces.push(piece);
        Ok(())
    }

    fn spill(&mut self, words: &[u32]) -> io::Result<Piece> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(tempfile::tempfile()?)),
        };
        let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(bytemuck::cast_slice(words))?;
        Ok(Piece::Spilled { offset, words: words.len() })
    }

    pub(super) fn read<'a>(&'a self, index: usize, buffer: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        match (&self.pieces[index], &self.file) {
            (Piece::Kept(words), _) => Ok(words),
            (&Piece::Spilled { offset, words }, file) => {
                let file = file.as_ref().expect("a spilled piece has a file");
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                buffer.resize(words, 0);
                file.seek(SeekFrom::Start(offset))
                    .and_then(|_| file.read_exact(bytemuck::cast_slice_mut(buffer)))
                    .map_err(Error::Spill)?;
                Ok(buffer)
            }
        }
    }
}
