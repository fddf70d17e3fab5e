//! Splits accesses into the lines that they touch.

use std::ops::Range;

use aram_traces::memory::Grow;
use aram_traces::{Addressing, Batch, Kind};
use multiversion::multiversion;

use crate::touch::{Accesses, Key, Request, Tag, Touches, runs, shift_of};

/// Accesses are searched for those that cross a line in groups of this many.
const GROUP: usize = 32;
/// A *stretch* of accesses makes about this many touches at most, which stay in the processor's cache.
pub(super) const STRETCH: usize = 2 * Batch::USUAL_LEN;
/// A command may take room in a block for each of its lines. One for more than these is not held.
pub(crate) const NARROW_COMMAND: u64 = 64;

/// The touches beyond the first of each access.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Straddling {
    pub(crate) total: u64,
    /// As far as any tag has some.
    pub(crate) by_tag: Vec<u64>,
    /// The total with lines twice as long, four times and so on, as far as there are any.
    wider: Vec<u64>,
}

impl Straddling {
    /// Counts an access from the line `first` to the line `last`.
    #[inline]
    pub(super) fn add(&mut self, first: u64, last: u64, tag: Option<Tag>) {
        self.total += last - first;
        tag.into_iter().for_each(|tag| self.blame(tag, last - first));
        let widths = ((first ^ last) | 1).ilog2() as usize;
        self.wider.resize(self.wider.len().max(widths), 0);
        for (bits, total) in (1..).zip(&mut self.wider[..widths]) {
            *total += (last >> bits) - (first >> bits);
        }
    }

    /// Gives `tag` so many of the `touches` that it has counted.
    #[inline]
    pub(super) fn blame(&mut self, tag: Tag, touches: u64) {
        self.by_tag.resize(self.by_tag.len().max(tag as usize + 1), 0);
        self.by_tag[tag as usize] += touches;
    }

    /// Adds the counts of `other`, which has no tags.
    pub(super) fn absorb(&mut self, other: Self) {
        self.total += other.total;
        self.wider.resize(self.wider.len().max(other.wider.len()), 0);
        self.wider.iter_mut().zip(other.wider).for_each(|(own, other)| *own += other);
    }

    /// Makes it that of lines that are longer by so many `bits`. It must have no tags, unless that
    /// is 0.
    pub(crate) fn widen(&mut self, bits: u32) {
        for _ in 0..bits {
            self.total = if self.wider.is_empty() { 0 } else { self.wider.remove(0) };
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Splitter {
    pub(crate) shift: u32,
    /// All ones, or zero for ids, which are whole lines whatever size their accesses state.
    extent_mask: u32,
    /// [`Key::NO_FETCH`] if a write of a whole line needs no fetch.
    whole_write_flag: u32,
}

impl Splitter {
    pub(crate) fn new(line_bytes: u64, addressing: Addressing, skip_full_line_fetch: bool) -> Self {
        let ids = addressing == Addressing::Ids;
        Self {
            shift: shift_of(line_bytes, addressing),
            extent_mask: if ids { 0 } else { u32::MAX },
            whole_write_flag: if skip_full_line_fetch { Key::NO_FETCH } else { 0 },
        }
    }

    /// Cuts `accesses` into stretches. One that [is huge](Self::is_huge) has a stretch to itself.
    pub(crate) fn stretches(self, accesses: Accesses) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let kinds = &accesses.kinds[start..accesses.len().min(start + Batch::USUAL_LEN)];
            let (mut touches, mut count) = (0, kinds.len());
            if self.whole_lines(size_bound(kinds)) > 1 {
                let fits = |kind: &&Kind| {
                    touches += self.whole_lines(kind.size()) + 1;
                    touches <= STRETCH
                };
                count = kinds.iter().take_while(fits).count().max(1);
            }
            start += count;
            (count > 0).then(|| start - count..start)
        })
    }

    pub(super) fn is_huge(self, kind: Kind) -> bool {
        self.whole_lines(kind.size()) >= STRETCH
    }

    fn whole_lines(self, bytes: u32) -> usize {
        (u64::from(bytes & self.extent_mask) >> self.shift) as usize
    }

    /// Marks those of the `flags`, one for each touch of `accesses`, that belong to streaming stores.
    pub(super) fn spare_fetches(self, accesses: Accesses, mut flags: &mut [Key]) {
        for (i, &is_streaming) in accesses.streaming.iter().enumerate() {
            let count = self.touches(accesses.addresses[i], accesses.kinds[i]).len();
            let own = flags.split_off_mut(..count).expect("one for each touch");
            own.iter_mut().filter(|_| is_streaming).for_each(|flags| flags.0 |= Key::NO_FETCH);
        }
    }

    /// Appends a request for the bytes of each access and command.
    pub(super) fn request(self, accesses: Accesses, requests: &mut Vec<Request>) {
        let Accesses { addresses, kinds, tags, commands, .. } = accesses;
        for (run, command) in runs(accesses.len(), commands) {
            requests.grow_by(run.map(|i| Request {
                first: addresses[i],
                last: self.last(addresses[i], kinds[i]),
                flags: Some(self.flags(kinds[i], true)),
                tag: tags.get(i).copied(),
            }));
            let request =
                |&[first, last]: &[u64; 2]| Request { first, last, flags: None, tag: None };
            requests.extend(command.map(request));
        }
    }

    #[inline(always)]
    fn last(self, first: u64, kind: Kind) -> u64 {
        first.saturating_add((kind.size().wrapping_sub(1) & self.extent_mask).into())
    }

    /// Not 0 if an access reaches into another line. It looks only at the address's low bits, of
    /// which a vector holds twice as many, so with the longest lines it may also be so for others.
    #[inline(always)]
    pub(super) fn overhang(self, address: u64, kind: Kind) -> u32 {
        let in_line = (1 << self.shift.min(30)) - 1;
        ((address as u32 & in_line) + (kind.size().wrapping_sub(1) & self.extent_mask)) & !in_line
    }

    /// The line and the flags of each touch of one access.
    #[inline(always)]
    pub(super) fn touches(
        self,
        first: u64,
        kind: Kind,
    ) -> impl ExactSizeIterator<Item = (u64, Key)> {
        let last = self.last(first, kind);
        let count = (last >> self.shift) - (first >> self.shift) + 1;
        (0..count as usize).map(move |i| {
            let line = (first >> self.shift) + i as u64;
            let (start, end) = (line << self.shift, line << self.shift | ((1 << self.shift) - 1));
            (line, self.flags(kind, first <= start && end <= last))
        })
    }

    #[inline(always)]
    fn flags(self, kind: Kind, covers_line: bool) -> Key {
        let write = Key::WRITE | if covers_line { self.whole_write_flag } else { 0 };
        Key(if kind.is_write() { write } else { 0 })
    }

    /// Those of an access that stays within a line.
    #[inline(always)]
    pub(super) fn flags_within(self, kind: Kind) -> Key {
        self.flags(kind, kind.size() >= 1u32.checked_shl(self.shift).unwrap_or(u32::MAX))
    }

    /// For accesses that each stay within a line, in loops that vectorise.
    #[inline(always)]
    fn touch_once_each(self, accesses: Accesses, touches: &mut Touches) {
        touches.lines.extend(accesses.addresses.iter().map(|address| address >> self.shift));
        let flags = |&kind: &Kind| self.flags_within(kind);
        match self.whole_write_flag {
            0 => {
                touches.flags.extend(accesses.kinds.iter().map(|kind| Key(kind.is_write().into())))
            }
            _ => touches.flags.extend(accesses.kinds.iter().map(flags)),
        }
        touches.tags.extend_from_slice(accesses.tags);
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn size_bound(kinds: &[Kind]) -> u32 {
    kinds.iter().fold(0, |bits, kind| bits | kind.size())
}

/// Appends the touches of `accesses`.
#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
pub(super) fn split(
    splitter: Splitter,
    accesses: Accesses,
    touches: &mut Touches,
    extra: &mut Straddling,
) {
    let (mut done, mut commands) = (0, accesses.commands.iter().peekable());
    // Those before the access at `end`. The accesses from `done` to there will touch once each.
    let mut place_commands = |done: usize, end: usize, touches: &mut Touches| {
        while let Some((position, [first, last])) = commands.next_if(|next| next.0 <= end) {
            let lines = first >> splitter.shift..=last >> splitter.shift;
            touches.commands.push((touches.len() + position - done, lines));
        }
    };
    for start in (0..accesses.len()).step_by(GROUP) {
        let group = accesses.part(start..accesses.len().min(start + GROUP));
        let pairs = group.addresses.iter().zip(group.kinds);
        let overhangs = pairs.map(|(&address, &kind)| splitter.overhang(address, kind));
        if overhangs.clone().fold(0, |all, own| all | own) == 0 {
            continue;
        }
        let bit = |(overhang, i): (u32, u32)| u32::from(overhang != 0) << i;
        let mut straddlers = overhangs.zip(0..).map(bit).fold(0, |all, bit| all | bit);
        while straddlers != 0 {
            let i = start + straddlers.trailing_zeros() as usize;
            place_commands(done, i, touches);
            splitter.touch_once_each(accesses.part(done..i), touches);
            let (tag, before) = (accesses.tags.get(i).copied(), touches.len());
            let each = || splitter.touches(accesses.addresses[i], accesses.kinds[i]);
            touches.lines.grow_by(each().map(|(line, _)| line));
            touches.flags.grow_by(each().map(|(_, flags)| flags));
            if let Some(tag) = tag {
                touches.tags.grow_to(touches.len(), tag);
            }
            extra.add(touches.lines[before], touches.lines[touches.len() - 1], tag);
            (done, straddlers) = (i + 1, straddlers & (straddlers - 1));
        }
    }
    place_commands(done, accesses.len(), touches);
    splitter.touch_once_each(accesses.part(done..accesses.len()), touches);
}
