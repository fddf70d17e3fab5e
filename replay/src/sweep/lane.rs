//! The way from the accesses to the costed caches of one line size: split into touches, pass the
//! levels, get ids, gather in a block.

use aram_traces::memory::Grow;
use aram_traces::{Addressing, SiteId};

use crate::Result;
use crate::counts::Straddling;
use crate::geometry::{Geometry, Prefetch};
use crate::levels::{LevelPlan, Levels};
use crate::touch::{
    Accesses, Block, Condenser, LineIds, Request, Splitter, Tag, Touches, merge_repeats, shift_of,
};

/// A command for more lines than this is sent on at once, since each may take room in the block.
const MOST_HELD_LINES: u64 = 64;

#[derive(Clone, Default)]
pub(super) struct LanePlan {
    pub(super) line_bytes: u64,
    pub(super) above: Vec<LevelPlan>,
    /// The caches that get the accesses first, if all of them are plain LRU.
    pub(super) first_lrus: Option<Vec<Geometry>>,
    pub(super) ids_in_order: bool,
    /// What its tasks take of a block.
    pub(super) has_keys: bool,
    pub(super) has_requests: bool,
    pub(super) has_sites: bool,
    pub(super) is_merged: bool,
    /// Write-back commands stop above the costed cache.
    pub(super) is_persistent: bool,
    pub(super) is_tagged: bool,
    pub(super) skip_full_line_fetch: bool,
    /// Keep only this share of the lines.
    pub(super) sample: Option<f64>,
}

/// The part of a lane that can work on any stretch of the trace, without what came before.
#[derive(Clone)]
pub(super) struct Front {
    pub(super) splitter: Splitter,
    pub(super) condenser: Option<Condenser>,
    pub(super) straddling: Straddling,
}

impl LanePlan {
    /// That of the first cache, which the accesses are split by.
    pub(super) fn first_line_bytes(&self) -> u64 {
        self.above.first().map_or(self.line_bytes, |level| level.geometry.line_bytes)
    }

    /// Whether its levels send down only lines that the trace touches, as they are.
    fn has_plain_levels(&self) -> bool {
        let is_plain = |level: &LevelPlan| {
            level.geometry.line_bytes == self.line_bytes && level.prefetch == Prefetch::None
        };
        !self.above.is_empty() && self.above.iter().all(is_plain)
    }
}

impl Front {
    pub(super) fn split(&mut self, accesses: Accesses, touches: &mut Touches) {
        match &mut self.condenser {
            Some(condenser) => condenser.split(accesses, touches, &mut self.straddling),
            None => self.splitter.split(accesses, touches, &mut self.straddling),
        }
    }

    /// Gives up the touches that it has held back.
    pub(super) fn close(&mut self, touches: &mut Touches) {
        self.condenser.iter_mut().for_each(|condenser| condenser.close(touches));
    }

    pub(super) fn rest_like(&mut self, other: &Self) {
        if let (Some(own), Some(other)) = (&mut self.condenser, &other.condenser) {
            own.rest_like(other);
        }
    }

    pub(super) fn is_condensing(&self) -> bool {
        self.condenser.as_ref().is_some_and(|condenser| !condenser.is_resting())
    }
}

pub(super) struct Lane {
    pub(super) plan: LanePlan,
    pub(super) front: Front,
    touches: Touches,
    pub(super) levels: Levels,
    /// From an address to its line in the costed caches.
    pub(super) shift: u32,
    ids: LineIds,
    block: Block,
}

impl Lane {
    pub(super) fn new(plan: LanePlan, addressing: Addressing) -> Result<Self> {
        let splitter =
            Splitter::new(plan.first_line_bytes(), addressing, plan.skip_full_line_fetch);
        let lrus = plan.first_lrus.as_ref();
        let condenser = lrus.and_then(|lrus| Condenser::new(splitter, lrus.iter().copied()));
        Ok(Self {
            front: Front { splitter, condenser, straddling: Straddling::default() },
            touches: Touches::default(),
            levels: Levels::new(&plan.above, addressing, plan.is_tagged)?,
            shift: shift_of(plan.line_bytes, addressing),
            ids: LineIds::new(plan.ids_in_order),
            block: Block::default(),
            plan,
        })
    }

    /// What it has gathered since the last block.
    pub(super) fn pending(&self) -> usize {
        self.block.keys.len().max(self.block.requests.len()) + self.block.cleaned.len()
    }

    pub(super) fn push(&mut self, accesses: Accesses) -> Result<()> {
        self.front.split(accesses, &mut self.touches);
        if self.plan.has_requests && self.plan.above.is_empty() {
            let Accesses { addresses, kinds, tags } = accesses;
            let request =
                |i| self.front.splitter.request(addresses[i], kinds[i], tags.get(i).copied());
            self.block.requests.grow_by((0..accesses.len()).map(request));
        }
        self.send_if_due()
    }

    /// Takes a command to write back the bytes from `first` to `last`.
    pub(super) fn write_back(&mut self, first: u64, last: u64) -> Result<()> {
        if self.plan.has_requests && self.plan.above.is_empty() {
            self.block.requests.grow(Request { first, last, flags: None, tag: None });
        }
        self.front.close(&mut self.touches);
        let shift = self.front.splitter.shift;
        self.touches.commands.push((self.touches.len(), first >> shift..=last >> shift));
        if (last - first) >> shift < MOST_HELD_LINES {
            self.send_if_due()
        } else {
            self.send(false)
        }
    }

    /// A condenser leaves so few touches that they are better gathered first.
    fn send_if_due(&mut self) -> Result<()> {
        let held = self.touches.len() + self.touches.commands.len();
        if held < aram_traces::Batch::USUAL_LEN / 2 { Ok(()) } else { self.send(false) }
    }

    /// Takes touches that another [`Front`] has made. This lane's own must hold none back.
    pub(super) fn push_touches(&mut self, touches: &mut Touches) -> Result<()> {
        std::mem::swap(&mut self.touches, touches);
        self.send(false)
    }

    /// Sends on all that is held back. With `flush`, the levels give up their dirty lines, top down.
    pub(super) fn drain(&mut self, flush: bool) -> Result<()> {
        self.front.close(&mut self.touches);
        self.send(flush)
    }

    fn send(&mut self, flush: bool) -> Result<()> {
        if let Some(rate) = self.plan.sample {
            sample(&mut self.touches, rate);
        }
        // Such a write may not get down until after lines that are touched later.
        if self.plan.ids_in_order && self.plan.skip_full_line_fetch && self.plan.has_plain_levels()
        {
            let Touches { lines, flags, .. } = &self.touches;
            self.ids.fill(&mut flags.clone(), lines, &mut self.block.new_lines)?;
        }
        self.levels.pass(&mut self.touches, flush)?;
        if let Some(shift) = self.levels.last_shift() {
            if self.plan.is_persistent {
                self.touches.commands.clear();
            }
            if self.plan.has_requests {
                self.touches.request(shift, &mut self.block.requests);
            }
            self.touches.widen(self.shift - shift);
        }
        if self.plan.has_keys {
            self.block.append(&self.touches, &mut self.ids)?;
        }
        self.touches.clear();
        Ok(())
    }

    /// Completes the block.
    pub(super) fn seal(&mut self, ends_warmup: bool, site_of: impl Fn(Tag) -> SiteId) {
        if self.plan.has_sites {
            let Block { tags, sites, requests, request_sites, .. } = &mut self.block;
            sites.grow_by(tags.iter().map(|&tag| site_of(tag)));
            request_sites.grow_by(requests.iter().map(|request| request.tag.map_or(0, &site_of)));
        }
        self.block.ends_warmup = ends_warmup;
        if self.plan.is_merged && self.block.cleaned.is_empty() {
            merge_repeats(&self.block.keys, &mut self.block.merged);
        }
    }

    /// Hands over the sealed block, and gathers the next one in the memory of `block`.
    pub(super) fn exchange(&mut self, block: &mut Block) {
        block.clear();
        std::mem::swap(&mut self.block, block);
    }
}

fn sample(Touches { lines, flags, commands, .. }: &mut Touches, rate: f64) {
    let (threshold, mut done, mut kept) = ((rate * u64::MAX as f64) as u64, 0, 0);
    let mut end = lines.len();
    for position in commands.iter_mut().map(|command| &mut command.0).chain([&mut end]) {
        for i in std::mem::replace(&mut done, *position)..*position {
            (lines[kept], flags[kept]) = (lines[i], flags[i]);
            kept += usize::from(crate::scramble(lines[kept]) <= threshold);
        }
        *position = kept;
    }
    lines.truncate(kept);
    flags.truncate(kept);
}
