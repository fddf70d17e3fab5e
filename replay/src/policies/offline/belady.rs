//! Belady's rule (1966): evict the line whose next use is furthest away. It gives the fewest read
//! transfers, but ignores write transfers, so it is not the cheapest schedule.

use super::future::{Columns, is_command};
use super::heap::{Heap, Item};
use super::schedule::Schedule;
use super::{Future, Offline, Pass};
use crate::cache::{ByTag, Geometry};
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::policies::Entry;
use crate::touch::Key;
use crate::{Monitor, Result};

pub(crate) const ENTRY: Entry<Offline> = Entry {
    name: "belady",
    help: "offline: evicts the line used furthest ahead; fewest read transfers, not least cost",
    parameters: &[],
    build: |_| {
        Ok(Offline {
            uses_omega: false,
            is_bound: false,
            takes_write_backs: true,
            passes: |_| vec![Pass::Belady],
            combine: |counts, _, _| counts[0],
        })
    },
};

pub(super) fn on_all_touches(
    future: &Future,
    geometry: Geometry,
    monitor: &Monitor,
) -> Result<ByTag> {
    let mut schedule = Schedule::<Heap>::new(future, geometry);
    future.walk(Columns { next_uses: true, next_writes: false }, monitor, |stretch| {
        for (i, (&key, &next)) in stretch.keys.iter().zip(stretch.next_uses).enumerate() {
            let ahead = stretch.keys.get(i + LOOKAHEAD).map_or(0, |ahead| ahead.index());
            prefetch(&schedule.places, ahead);
            schedule.score.begin(key, stretch.tags.get(i));
            if is_command(key) { schedule.clean(key) } else { schedule.touch(key, next) }
        }
        if stretch.ends_warmup {
            schedule.score.end_warmup();
        }
    })?;
    Ok(schedule.counts())
}

/// The same rule on a trace of only the writes.
pub(super) fn on_writes(future: &Future, geometry: Geometry, monitor: &Monitor) -> Result<ByTag> {
    let mut schedule = Schedule::<Heap>::new(future, geometry);
    future.walk(Columns { next_uses: false, next_writes: true }, monitor, |stretch| {
        let writes = stretch.keys.iter().zip(stretch.next_writes).filter(|(key, _)| key.is_write());
        writes.for_each(|(&key, &next)| schedule.touch(key, next));
    })?;
    Ok(schedule.counts())
}

impl Schedule<Heap> {
    #[inline(always)]
    fn touch(&mut self, key: Key, next: u32) {
        let heap = &mut self.sets[self.set_map.of(key.index())];
        let item = |held: Key| Item::new(next, Key(held.0 | key.0 & Key::WRITE));
        if let Some(position) = self.places[key.index()].checked_sub(1) {
            let position = position as usize;
            return heap.replace(position, item(heap.items[position].key()), &mut self.places);
        }
        self.score.miss(key);
        if (heap.items.len() as u64) < self.ways {
            return heap.push(item(key), &mut self.places);
        }
        self.score.write_back(heap.items[0]);
        self.places[heap.items[0].key().index()] = 0;
        heap.replace(0, item(key), &mut self.places);
    }

    fn clean(&mut self, key: Key) {
        if let Some(position) = self.places[key.index()].checked_sub(1) {
            let item = &mut self.sets[self.set_map.of(key.index())].items[position as usize];
            self.score.write_back(*item);
            *item = Item::new(item.time(), Key::new(key.line(), 0));
        }
    }

    fn counts(self) -> ByTag {
        self.score.finish(self.sets.iter().flat_map(|heap| &heap.items))
    }
}
