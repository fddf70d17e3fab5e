//! Read-write LRU (Blelloch, Fineman, Gibbons, Gu and Shun, 2015): reads and writes each have an
//! LRU pool. A line that its pool lacks enters it: free if the other pool holds it (that copy
//! stays, unrefreshed), and otherwise as a miss. Leaving the write pool costs a write transfer.

use aram_traces::memory::Grow;
use aram_traces::spec::Parameter;

use super::lru::{self, Lru};
use super::{Entry, Online};
use crate::cache::{Cache, Counter, Counts, Effect, Engine, Marking, Setting, share_of};
use crate::touch::{Key, LineId};
use crate::{Error, Result};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "split-pool",
    help: "one LRU pool for reads and one for writes",
    parameters: &[Parameter::new("write-share", "0.5", "the write pool's share of the lines")],
    build: |arguments| {
        let share = arguments.real("write-share", 0.0..=1.0)?;
        Ok(Online::new(move |setting| cache(setting, share)))
    },
};

fn cache(setting: &Setting, write_share: f64) -> Result<Box<dyn Cache>> {
    if !setting.writes.are_usual() {
        return Err(Error::setting(
            "split-pool keeps written lines in its write pool, so it cannot be write-through or \
             no-write-allocate",
        ));
    }
    let (sets, ways) = (setting.geometry.sets(), setting.geometry.ways);
    let for_writes = share_of(ways, write_share);
    if for_writes == 0 || for_writes == ways {
        return Err(Error::setting(format!(
            "split-pool needs a line in each pool, but write-share={write_share} gives the write \
             pool {for_writes} of {ways}{}",
            if sets > 1 { " ways" } else { " lines" }
        )));
    }
    let pools = [ways - for_writes, for_writes].map(|ways| lru::write_back(sets, move |_| ways));
    Ok(Box::new(SplitPool { pools, counts: Counts::default() }))
}

struct SplitPool {
    /// For reads, then for writes.
    pools: [Engine<Lru>; 2],
    counts: Counts,
}

impl Counter for SplitPool {
    fn meet(&mut self, lines: &[u64]) {
        self.pools.iter_mut().for_each(|pool| pool.meet(lines));
    }

    fn run(&mut self, keys: &[Key]) {
        for &key in keys {
            let effect = self.step(key);
            if effect.has(Effect::MISSED) || effect.victim.is_write() {
                effect.add_to(&mut self.counts);
            }
        }
    }

    fn clean(&mut self, line: LineId) {
        self.counts.write_transfers += u64::from(self.is_dirty(line));
        self.pools[1].clean(line);
    }

    fn counts(&mut self) -> Counts {
        Counts { dirty: self.dirty_lines().len() as u64, ..self.counts }
    }
}

impl Marking for SplitPool {
    fn run_marking(&mut self, keys: &[Key], marks: &mut Vec<u8>) {
        marks.grow_by(keys.iter().map(|&key| self.step(key).marks));
    }

    fn dirty_lines(&self) -> Vec<LineId> {
        self.pools[1].dirty_lines()
    }
}

impl Cache for SplitPool {
    #[inline(always)]
    fn step(&mut self, key: Key) -> Effect {
        let own = usize::from(key.is_write());
        let mut effect = self.pools[own].bring_in(key, key.is_write(), 0);
        if effect.has(Effect::MISSED) && self.pools[1 - own].holds(key) {
            effect.marks &= Effect::DIRTIED;
        }
        effect
    }

    fn is_dirty(&self, line: LineId) -> bool {
        self.pools[1].is_dirty(line)
    }
}
