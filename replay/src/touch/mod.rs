//! From accesses to touches of lines, and from those to blocks of keys.

mod condense;
mod line_ids;
mod merge;
#[cfg(target_arch = "x86_64")]
mod merge_vector;
mod scattered;
mod shadow;
mod split;
mod tags;

use aram_traces::memory::Grow;

pub(crate) use condense::Condenser;
pub(crate) use line_ids::LineIds;
pub(crate) use merge::merge_repeats;
pub(crate) use split::{Accesses, Splitter};
pub(crate) use tags::{Detail, Tag, TagNames, Tagger};

/// A line's place in the tables of the caches. It counts from 1, so that 0 can mean "none".
pub(crate) type LineId = u32;

/// One touch: the line's id, and three flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Key(pub(crate) u32);

impl Key {
    pub(crate) const WRITE: u32 = 1;
    /// A miss costs no read transfer.
    pub(crate) const NO_FETCH: u32 = 2;
    /// More touches of the line follow at once, and are merged into this one.
    pub(crate) const REPEATED: u32 = 4;
    pub(crate) const ID_SHIFT: u32 = 3;

    #[inline(always)]
    pub(crate) fn new(line: LineId, flags: u32) -> Self {
        Self(line << Self::ID_SHIFT | flags)
    }

    #[inline(always)]
    pub(crate) fn line(self) -> LineId {
        self.0 >> Self::ID_SHIFT
    }

    /// The line's place in a table with one entry per line.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.line() as usize
    }

    #[inline(always)]
    pub(crate) fn is_write(self) -> bool {
        self.0 & Self::WRITE != 0
    }

    #[inline(always)]
    pub(crate) fn needs_fetch(self) -> bool {
        self.0 & Self::NO_FETCH == 0
    }
}

/// Touches by line number, as they go from the accesses through the levels.
#[derive(Debug, Default)]
pub(crate) struct Touches {
    pub(crate) lines: Vec<u64>,
    /// Keys without ids.
    pub(crate) flags: Vec<Key>,
    /// Empty unless wanted.
    pub(crate) tags: Vec<Tag>,
}

impl Touches {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.lines.len()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, line: u64, flags: Key, tag: Option<Tag>) {
        self.lines.grow(line);
        self.flags.grow(flags);
        if let Some(tag) = tag {
            self.tags.grow(tag);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.lines.clear();
        self.flags.clear();
        self.tags.clear();
    }
}

/// A stretch of touches by line id, as a cache takes them.
#[derive(Debug, Default)]
pub(crate) struct Block {
    /// The numbers of the lines that have been given the next ids.
    pub(crate) new_lines: Vec<u64>,
    pub(crate) keys: Vec<Key>,
    /// `keys`, with runs of touches of one line merged, though not always into a single touch.
    /// Empty unless wanted.
    pub(crate) merged: Vec<Key>,
    /// Whom each of `keys` is blamed on. Empty unless wanted.
    pub(crate) tags: Vec<Tag>,
    /// Whether counting begins after this block.
    pub(crate) ends_warmup: bool,
}

impl Block {
    pub(crate) fn append(&mut self, touches: &Touches, ids: &mut LineIds) -> crate::Result<()> {
        let start = self.keys.len();
        self.keys.grow_by(touches.flags.iter().copied());
        self.tags.grow_by(touches.tags.iter().copied());
        ids.fill(&mut self.keys[start..], &touches.lines, &mut self.new_lines)
    }

    pub(crate) fn clear(&mut self) {
        self.new_lines.clear();
        self.keys.clear();
        self.tags.clear();
        self.ends_warmup = false;
    }
}
