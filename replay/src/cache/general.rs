//! A cache with any policy, a prefetcher and sub-blocks, which lists its transfers in order.
//!
//! The policy sees whole lines. What moves is a *part*: a sub-block, or the line if it has none.

use std::ops::{Range, RangeInclusive};

use aram_traces::SiteId;
use aram_traces::memory::Grow;
use foldhash::HashMap;

use super::{Cache, Effect, Listing};
use crate::Result;
use crate::cache::{ByTag, Counts, Prefetch};
use crate::cpu::places;
use crate::touch::{Key, LineId, LineIds, Tag, Touches};

pub(crate) struct General {
    cache: Box<dyn Cache>,
    prefetch: Prefetch,
    /// A line has 2 to this power parts.
    part_bits: u32,
    /// It has no next one.
    last_part: u64,
    ids: LineIds,
    new_lines: Vec<u64>,
    keys: Vec<Key>,
    /// Indexed by id.
    lines: Vec<Line>,
    /// By part, if there are tags: the write that made it dirty, and the read that prefetched it.
    writers: HashMap<u64, Tag>,
    prefetchers: HashMap<u64, Tag>,
    /// That of the next touch, if the policy asks for it.
    pub(crate) site: Option<SiteId>,
    pub(crate) counts: ByTag,
}

/// The masks have a bit for each part, and mean nothing while the line is absent.
#[derive(Clone, Copy, Default)]
struct Line {
    number: u64,
    valid: u64,
    dirty: u64,
    /// Prefetched, and not demanded since.
    unused: u64,
}

/// What a touch found.
#[derive(Clone, Copy, PartialEq)]
enum Found {
    Pinned,
    All,
    /// All, and each for the first time since they were prefetched.
    Prefetched,
    NotAll,
}

impl General {
    pub(crate) fn new(
        cache: Box<dyn Cache>,
        prefetch: Prefetch,
        part_bits: u32,
        last_part: u64,
    ) -> Self {
        Self {
            cache,
            prefetch,
            part_bits,
            last_part,
            ids: LineIds::new(true),
            new_lines: Vec::new(),
            keys: Vec::new(),
            lines: vec![Line::default()],
            writers: HashMap::default(),
            prefetchers: HashMap::default(),
            site: None,
            counts: ByTag::default(),
        }
    }

    /// Serves a touch of some `parts` of one line, and appends the transfers to `sent`.
    #[inline]
    pub(crate) fn touch(
        &mut self,
        parts: RangeInclusive<u64>,
        flags: Key,
        tag: Option<Tag>,
        sent: &mut Touches,
    ) -> Result<()> {
        let next = Some(*parts.start()).filter(|&own| own < self.last_part).map(|own| own + 1);
        let found = self.serve::<false>(parts, flags, tag, sent)?;
        let prefetches = match found {
            Found::Pinned => false,
            found => self.prefetch.follows(found == Found::NotAll, found == Found::Prefetched),
        };
        if let Some(next) = next.filter(|_| prefetches && !flags.is_write()) {
            self.serve::<true>(next..=next, Key::FETCH, tag, sent)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn serve<const IS_PREFETCH: bool>(
        &mut self,
        parts: RangeInclusive<u64>,
        flags: Key,
        tag: Option<Tag>,
        sent: &mut Touches,
    ) -> Result<Found> {
        let id = self.ids.id_of(parts.start() >> self.part_bits, &mut self.new_lines)?;
        self.meet();
        let key = Key::new(id, flags.0);
        self.ids.note_writes(&[key], &[parts.start() >> self.part_bits]);
        let effect = self.step(key);
        Ok(self.list::<IS_PREFETCH>(key, effect, parts, tag, sent))
    }

    #[inline(always)]
    fn step(&mut self, key: Key) -> Effect {
        self.site.iter().for_each(|&site| self.cache.foresee(&[site]));
        self.cache.step(key)
    }

    /// Lists the transfers of a touch that has had this `effect` on its line.
    #[inline(always)]
    fn list<const IS_PREFETCH: bool>(
        &mut self,
        key: Key,
        effect: Effect,
        parts: RangeInclusive<u64>,
        tag: Option<Tag>,
        sent: &mut Touches,
    ) -> Found {
        if effect.has(Effect::PINNED) {
            return Found::Pinned;
        }
        let line = &mut self.lines[key.index()];
        let first = line.number << self.part_bits;
        let each = |mask: u64| places(mask).map(move |place| first + place as u64);
        let touched = u64::MAX >> (63 - (parts.end() - parts.start())) << (parts.start() - first);
        if effect.has(Effect::MISSED) {
            (line.valid, line.unused) = (0, 0);
        }
        let (missed, used) = (touched & !line.valid != 0, touched & line.unused);
        line.valid |= touched;
        let is_allocated = !effect.has(Effect::MISSED) || effect.has(Effect::FETCHED);
        if missed && is_allocated && key.needs_fetch() {
            each(touched).for_each(|part| sent.push(part, Key::FETCH, tag));
            self.counts.of(tag).read_transfers += u64::from(touched.count_ones());
        }
        if IS_PREFETCH && missed {
            line.unused |= touched;
            self.counts.of(tag).prefetches += 1;
            self.prefetchers.extend(tag.map(|tag| (*parts.start(), tag)));
        } else if !IS_PREFETCH {
            line.unused ^= used;
            for part in each(used) {
                self.counts.of(self.prefetchers.remove(&part)).prefetches_used += 1;
            }
            if missed {
                self.counts.of(tag).misses += 1;
            }
        }
        if key.is_write() && !effect.has(Effect::WRITTEN_AROUND) {
            if let Some(tag) = tag {
                self.writers.extend(each(touched & !line.dirty).map(|part| (part, tag)));
            }
            line.dirty |= touched;
        }
        if effect.victim.is_write() {
            self.send_dirty(effect.victim.line(), |counts| &mut counts.write_transfers, sent);
        }
        if effect.has(Effect::WRITTEN_AROUND) {
            each(touched).for_each(|part| sent.push(part, Key::WRITE_BACK, tag));
            self.counts.of(tag).write_transfers += u64::from(touched.count_ones());
        }
        match (missed, used == touched) {
            (true, _) => Found::NotAll,
            (false, false) => Found::All,
            (false, true) => Found::Prefetched,
        }
    }

    #[inline(always)]
    fn meet(&mut self) {
        if !self.new_lines.is_empty() {
            self.cache.meet(&self.new_lines);
            self.lines
                .grow_by(self.new_lines.drain(..).map(|number| Line { number, ..Line::default() }));
        }
    }

    /// Writes back all lines at the end, where they count as [dirty](Counts::dirty).
    pub(crate) fn flush(&mut self, sent: &mut Touches) {
        self.clean(0..=u64::MAX, |counts| &mut counts.dirty, sent);
    }

    fn clean(&mut self, lines: RangeInclusive<u64>, count: Count, sent: &mut Touches) {
        let mut dirty = Vec::new();
        self.ids.each_dirty_in(lines, |id| dirty.extend(self.cache.is_dirty(id).then_some(id)));
        dirty.sort_unstable_by_key(|&id| self.lines[id as usize].number);
        for id in dirty {
            self.cache.clean(id);
            self.send_dirty(id, count, sent);
        }
    }

    fn send_dirty(&mut self, id: LineId, count: Count, sent: &mut Touches) {
        let line = &mut self.lines[id as usize];
        for place in places(std::mem::take(&mut line.dirty)) {
            let part = (line.number << self.part_bits) + place as u64;
            let tag = if self.writers.is_empty() { None } else { self.writers.remove(&part) };
            sent.push(part, Key::WRITE_BACK, tag);
            *count(self.counts.of(tag)) += 1;
        }
    }
}

/// For lines without parts. A tag stands for its site.
impl Listing for General {
    fn pass(&mut self, touches: &Touches, run: Range<usize>, sent: &mut Touches) -> Result<()> {
        let (mut keys, lines) = (std::mem::take(&mut self.keys), &touches.lines[run.clone()]);
        touches.flags[run.clone()].clone_into(&mut keys);
        // A prefetched line must get its id in its turn.
        let is_plain = self.prefetch == Prefetch::None;
        if is_plain {
            self.ids.fill(&mut keys, lines, &mut self.new_lines)?;
            self.ids.note_writes(&keys, lines);
            self.meet();
        }
        for ((&key, &line), i) in keys.iter().zip(lines).zip(run) {
            let tag = touches.tags.get(i).copied();
            self.site = self.site.and(tag);
            if !is_plain {
                self.touch(line..=line, key, tag, sent)?;
            } else if let effect @ Effect { marks: 1.., .. } = self.step(key) {
                self.list::<false>(key, effect, line..=line, tag, sent);
            }
        }
        self.keys = keys;
        Ok(())
    }

    fn write_back(&mut self, lines: RangeInclusive<u64>, sent: &mut Touches) {
        self.clean(lines, |counts| &mut counts.write_transfers, sent);
    }

    fn counts(&self) -> Counts {
        self.counts.total()
    }

    fn restart(&mut self) {
        self.counts.0.clear();
    }
}

/// Where a write transfer is counted.
type Count = fn(&mut Counts) -> &mut u64;
