//! Codes accesses that have sites. An instruction's address is mostly a fixed distance from that of
//! another instruction, or from its own last one, and instructions follow one another in a few
//! ways. So only the path through them, and the distances that vary, take any room.
//!
//! | Word | Meaning |
//! |---|---|
//! | point | A site, a size and a direction. It remembers the address of its latest access. |
//! | step | A rule for one access of a point: another point's address, plus an offset, plus an operand. |
//! | phrase | Up to 16 steps in a row. |
//!
//! The four sections are the table of points and steps, the phrases, one code for each phrase of
//! the path, and the operands. Each step has a column of operands of its own, all of one width.
//! `docs/file-format.md` gives the bytes.

mod decoder;
mod encoder;
mod operands;
mod path;
mod points;
mod table;
mod trial;

use std::io;

use zstd::bulk::Compressor;

use super::coding::{Coding, SITED};
use super::section::{self, LEVEL, Section};
use crate::{Kind, SiteId};
pub(super) use decoder::Decoder;
pub(super) use encoder::Encoder;

/// The most points, steps or phrases in a chunk. Each is named by two bytes.
const MOST: usize = 1 << 16;
/// How many accesses back a step looks for points to start from.
const REACH: usize = 48;
const LONGEST_PHRASE: usize = 16;

/// Point 0 has no accesses, so its address stays 0: a rule that starts from it is absolute.
#[derive(Clone, Copy)]
struct Point {
    site: SiteId,
    kind: Kind,
    /// Its address before its first access.
    start: u64,
}

const ORIGIN: Point = Point { site: 0, kind: Kind::new(1, false), start: 0 };

#[derive(Clone, Copy, Default)]
struct Step {
    point: u16,
    /// The point that it starts from, and whether from twice that point's address.
    base: u16,
    doubles: bool,
    offset: u64,
    /// The bytes of each operand, which is shifted left by `shift`.
    width: u8,
    shift: u8,
    /// How often the path takes it. It is not stored.
    uses: u32,
}

/// One chunk's accesses, divided into steps.
#[derive(Default)]
pub(super) struct Run {
    /// In the order in which the steps name them.
    points: Vec<Point>,
    steps: Vec<Step>,
    /// Each access's step.
    taken: Vec<u16>,
    /// For each access whose step has no fixed distance.
    varying_steps: Vec<u16>,
    distances: Vec<u64>,
    operands: Vec<u8>,
}

impl Run {
    fn clear(&mut self) {
        self.points.clear();
        self.points.push(ORIGIN);
        self.steps.clear();
        self.taken.clear();
        self.varying_steps.clear();
        self.distances.clear();
    }

    /// Appends the sections to `payload`.
    pub(super) fn compress(
        &mut self,
        zstd: &mut Compressor,
        payload: &mut Vec<u8>,
    ) -> io::Result<Coding> {
        operands::size(self);
        operands::write(self);
        let table = table::encode(&self.points, &self.steps);
        let (phrases, codes) = path::encode(&self.taken, self.steps.len());
        for plain in [&table, &phrases, &codes, &self.operands] {
            section::append(payload, zstd, plain, LEVEL)?;
        }
        Ok(Coding { accesses: self.taken.len(), flags: SITED, ..Coding::default() })
    }
}

/// Takes the sections off the front of `rest`.
pub(super) fn parse<'a>(rest: &mut &'a [u8], accesses: usize) -> Result<[Section<'a>; 4], String> {
    Ok([
        Section::parse(rest, "steps", 0..=64 * MOST)?,
        Section::parse(rest, "phrases", 0..=4 * LONGEST_PHRASE * MOST)?,
        Section::parse(rest, "codes", 0..=2 * accesses)?,
        Section::parse(rest, "operands", 0..=8 * accesses)?,
    ])
}
