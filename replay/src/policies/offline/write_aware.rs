//! A cheap real schedule, from knowing the future and ω.
//!
//! Keeping a line until its next use saves one read transfer; keeping a dirty line until its next
//! write also saves ω. So the wait for a next write is divided by a *weight* near ω before it is
//! compared with the waits for next uses, and the line with the longest wait goes. Several weights
//! are tried, and Belady's rule too; the cheapest schedule is reported.

use aram_traces::memory::filled;

use super::future::{Columns, NEVER};
use super::heap::{Heap, Item};
use super::schedule::Schedule;
use super::{Future, Offline, Pass};
use crate::cache::{ByTag, Counts, Geometry};
use crate::policies::Entry;
use crate::touch::Key;
use crate::{Monitor, Result};

pub(crate) const ENTRY: Entry<Offline> = Entry {
    name: "offline-write-aware",
    help: "offline: the cheapest schedule found with knowledge of the future and of omega",
    parameters: &[],
    build: |_| {
        Ok(Offline {
            uses_omega: true,
            is_bound: false,
            takes_write_backs: false,
            passes,
            combine: cheapest,
        })
    },
};

fn passes(omega: f64) -> Vec<Pass> {
    let weighted = [0.5, 1.0, 2.0].map(|factor| Pass::WriteAware { weight: 1.0 + factor * omega });
    [Pass::Belady].into_iter().chain(weighted).collect()
}

fn cheapest(schedules: &[Counts], omega: f64, flush: bool) -> Counts {
    let by_cost = |a: &&Counts, b: &&Counts| a.cost(omega, flush).total_cmp(&b.cost(omega, flush));
    schedules.iter().min_by(by_cost).copied().unwrap_or_default()
}

/// A set's lines: by next use, and (those that are dirty and will be written again) by next write.
type Heaps = [Heap; 2];
const BY_USE: usize = 0;
const BY_WRITE: usize = 1;

pub(super) fn run(
    future: &Future,
    geometry: Geometry,
    weight: f64,
    monitor: &Monitor,
) -> Result<ByTag> {
    let mut schedule = Schedule::<Heaps>::new(future, geometry);
    // For each resident line, its heap and its next use.
    let mut lines = filled(schedule.places.len(), (BY_USE as u8, NEVER));
    future.walk(Columns { next_uses: true, next_writes: true }, monitor, |stretch| {
        let Schedule { ways, set_map, sets, places, score } = &mut schedule;
        let times = stretch.next_uses.iter().zip(stretch.next_writes);
        for ((now, &key), (&next_use, &next_write)) in
            (stretch.start..).zip(stretch.keys).zip(times)
        {
            score.begin(key, stretch.tags.get((now - stretch.start) as usize));
            let heaps = &mut sets[set_map.of(key.index())];
            let mut held = Key::new(key.line(), key.0 & Key::WRITE);
            let found = places[key.index()].checked_sub(1).map(|position| {
                let (heap, position) = (usize::from(lines[key.index()].0), position as usize);
                held.0 |= heaps[heap].items[position].key().0;
                (heap, position)
            });
            let vacated = found.or_else(|| {
                score.miss(key);
                if ((heaps[BY_USE].items.len() + heaps[BY_WRITE].items.len()) as u64) < *ways {
                    return None;
                }
                let heap = heap_to_evict_from(heaps, &lines, now, weight);
                score.write_back(heaps[heap].items[0]);
                places[heaps[heap].items[0].key().index()] = 0;
                Some((heap, 0))
            });

            let (heap, item) = match held.is_write() && next_write != NEVER {
                true => (BY_WRITE, Item::new(next_write, held)),
                false => (BY_USE, Item::new(next_use, held)),
            };
            lines[key.index()] = (heap as u8, next_use);
            match vacated {
                Some((old, position)) if old == heap => heaps[heap].replace(position, item, places),
                Some((old, position)) => {
                    heaps[old].remove(position, places);
                    heaps[heap].push(item, places);
                }
                None => heaps[heap].push(item, places),
            }
        }
        if stretch.ends_warmup {
            score.end_warmup();
        }
    })?;
    Ok(schedule.score.finish(schedule.sets.iter().flatten().flat_map(|heap| &heap.items)))
}

#[inline(always)]
fn heap_to_evict_from(heaps: &Heaps, lines: &[(u8, u32)], now: u32, weight: f64) -> usize {
    let wait = |time: u32| if time == NEVER { f64::INFINITY } else { f64::from(time - now) };
    match (heaps[BY_USE].items.first(), heaps[BY_WRITE].items.first()) {
        (Some(plain), Some(dirty)) => {
            let dirty_wait = (wait(dirty.time()) / weight).min(wait(lines[dirty.key().index()].1));
            if dirty_wait > wait(plain.time()) { BY_WRITE } else { BY_USE }
        }
        (Some(_), None) => BY_USE,
        (None, _) => BY_WRITE,
    }
}
