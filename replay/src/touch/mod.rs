//! What flows through a lane: accesses with their tags, touches of lines, and blocks of keys.

mod accesses;
mod heaps;
mod late_sites;
mod line_ids;
mod merge;
#[cfg(target_arch = "x86_64")]
mod merge_vector;
mod reorder;
mod scattered;
mod shadow;
mod tags;
mod written;

use std::ops::{Range, RangeInclusive};

use aram_traces::SiteId;
use aram_traces::memory::Grow;

pub(crate) use accesses::{Accesses, Command, shift_of};
pub(crate) use line_ids::LineIds;
pub(crate) use merge::merge_tagged;
pub(crate) use reorder::Reorder;
pub(crate) use tags::{Detail, Division, Tag, TagNames, Tagger};

/// A line's place in the tables of the caches. It counts from 1, so that 0 can mean "none".
pub(crate) type LineId = u32;

/// Lines to write back, each after the number of keys that precede that.
pub(crate) type Cleaned = [(usize, LineId)];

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

    /// What a cache sends down for a miss, and for a dirty line.
    pub(crate) const FETCH: Self = Self(0);
    pub(crate) const WRITE_BACK: Self = Self(Self::WRITE | Self::NO_FETCH);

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
#[derive(Clone, Debug, Default)]
pub(crate) struct Touches {
    pub(crate) lines: Vec<u64>,
    /// Keys without ids.
    pub(crate) flags: Vec<Key>,
    /// Empty unless wanted.
    pub(crate) tags: Vec<Tag>,
    /// The commands to write back some lines, each after the number of touches that precede it.
    pub(crate) commands: Vec<(usize, RangeInclusive<u64>)>,
    /// All of the above in another form. Empty unless wanted.
    pub(crate) requests: Vec<Request>,
    /// Lines that are to get their ids before these touches do.
    pub(crate) foretold: Vec<u64>,
}

/// The stretches of so many touches between `commands`, each with the command that follows it.
pub(crate) fn runs<C>(
    touches: usize,
    commands: &[(usize, C)],
) -> impl Iterator<Item = (Range<usize>, Option<&C>)> {
    let ends = commands.iter().map(|(end, command)| (*end, Some(command)));
    ends.chain([(touches, None)])
        .scan(0, |start, (end, command)| Some((std::mem::replace(start, end)..end, command)))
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

    /// Leaves the requests and the foretold lines.
    pub(crate) fn clear(&mut self) {
        self.lines.clear();
        self.flags.clear();
        self.tags.clear();
        self.commands.clear();
    }

    /// Adds them to their `requests`. `shift` leads from a line to its address.
    pub(crate) fn request(&mut self, shift: u32) {
        let requests = &mut self.requests;
        let request = |first: u64, last: u64, flags, tag| Request {
            first: first << shift,
            last: last << shift | ((1 << shift) - 1),
            flags,
            tag,
        };
        for (run, command) in runs(self.lines.len(), &self.commands) {
            requests.grow_by(run.map(|i| {
                request(
                    self.lines[i],
                    self.lines[i],
                    Some(self.flags[i]),
                    self.tags.get(i).copied(),
                )
            }));
            requests.extend(command.map(|lines| request(*lines.start(), *lines.end(), None, None)));
        }
    }

    /// Makes them touches of lines that are longer by so many `bits`, which no write then covers.
    pub(crate) fn widen(&mut self, bits: u32) {
        self.lines.iter_mut().for_each(|line| *line >>= bits);
        self.flags.iter_mut().for_each(|flags| flags.0 &= Key::WRITE);
        for (_, lines) in &mut self.commands {
            *lines = lines.start() >> bits..=lines.end() >> bits;
        }
    }
}

/// What reaches a costed cache that must know which bytes of a line are touched.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub(crate) first: u64,
    pub(crate) last: u64,
    /// `None` for a write-back command. [`Key::NO_FETCH`] holds only if it covers whole parts.
    pub(crate) flags: Option<Key>,
    pub(crate) tag: Option<Tag>,
}

/// A stretch of touches by line id, as a cache takes them.
#[derive(Debug, Default)]
pub(crate) struct Block {
    /// The numbers of the lines that have been given the next ids.
    pub(crate) new_lines: Vec<u64>,
    pub(crate) keys: Vec<Key>,
    /// `keys`, with runs of touches of one line merged, though not always into a single touch.
    /// It counts only if the block `is_merged`.
    merged: Vec<Key>,
    is_merged: bool,
    /// Whom each of `keys` is blamed on. Empty unless wanted.
    pub(crate) tags: Vec<Tag>,
    /// The sites of those tags, and of the requests' tags. Empty unless wanted.
    pub(crate) sites: Vec<SiteId>,
    pub(crate) request_sites: Vec<SiteId>,
    /// The lines to write back, each after the number of `keys` that precede that.
    pub(crate) cleaned: Vec<(usize, LineId)>,
    /// All of the above in another form. Empty unless wanted.
    pub(crate) requests: Vec<Request>,
    /// Whether counting begins after this block.
    pub(crate) ends_warmup: bool,
}

impl Block {
    pub(crate) fn len(&self) -> usize {
        self.keys.len().max(self.requests.len()) + self.cleaned.len()
    }

    /// Moves all of `touches` to its end.
    pub(crate) fn take(&mut self, touches: &mut Touches, ids: &mut LineIds) -> crate::Result<()> {
        let (start, foretold) = (self.keys.len(), &mut touches.foretold);
        ids.fill(&mut vec![Key::default(); foretold.len()], foretold, &mut self.new_lines)?;
        foretold.clear();
        self.keys.grow_by(touches.flags.iter().copied());
        self.tags.grow_by(touches.tags.iter().copied());
        self.requests.make_room(touches.requests.len());
        self.requests.append(&mut touches.requests);
        ids.fill(&mut self.keys[start..], &touches.lines, &mut self.new_lines)?;
        for (run, command) in runs(touches.len(), &touches.commands) {
            let position = start + run.end;
            ids.note_writes(&self.keys[start..][run.clone()], &touches.lines[run.clone()]);
            match (command, touches.lines[run].last()) {
                // Most are for the line that has just been written.
                (Some(lines), Some(last)) if (lines.start(), lines.end()) == (last, last) => {
                    self.cleaned.grow((position, self.keys[position - 1].line()));
                }
                (Some(lines), _) => {
                    ids.each_dirty_in(lines.clone(), |line| self.cleaned.grow((position, line)));
                }
                (None, _) => {}
            }
        }
        touches.clear();
        Ok(())
    }

    /// The reverse, into empty `touches`. `numbers` has the line of each id.
    pub(crate) fn unnumber(&self, numbers: &[u64], touches: &mut Touches) {
        touches.lines.grow_by(self.keys.iter().map(|key| numbers[key.index()]));
        touches.flags.grow_by(self.keys.iter().map(|key| Key(key.0 & Key::WRITE_BACK.0)));
        touches.tags.grow_by(self.tags.iter().copied());
        let command =
            |&(at, id): &(usize, LineId)| (at, numbers[id as usize]..=numbers[id as usize]);
        touches.commands.grow_by(self.cleaned.iter().map(command));
    }

    pub(crate) fn merge(&mut self) {
        self.is_merged = self.cleaned.is_empty() && merge::pays(&self.keys);
        if self.is_merged {
            merge::merge_repeats(&self.keys, &mut self.merged);
        }
    }

    /// Its keys for a cache to which a repeated hit makes no difference.
    pub(crate) fn merged(&self) -> &[Key] {
        if self.is_merged { &self.merged } else { &self.keys }
    }

    pub(crate) fn find_sites(&mut self, site_of: impl Fn(Tag) -> SiteId) {
        self.sites.grow_by(self.tags.iter().map(|&tag| site_of(tag)));
        let site = |request: &Request| request.tag.map_or(0, &site_of);
        self.request_sites.grow_by(self.requests.iter().map(site));
    }

    pub(crate) fn clear(&mut self) {
        self.new_lines.clear();
        self.keys.clear();
        self.tags.clear();
        self.sites.clear();
        self.request_sites.clear();
        self.cleaned.clear();
        self.requests.clear();
        (self.is_merged, self.ends_warmup) = (false, false);
    }
}
