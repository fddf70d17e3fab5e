//! Window TinyLFU (Einziger, Friedman and Manes, 2017). A new line enters a small LRU window. The
//! line that leaves the window replaces the main cache's victim only if a sketch says that it is
//! the more frequent. The main cache is a segmented LRU: a hit moves a line from probation to the
//! protected four fifths.
//!
//! As in Caffeine, the window is rounded up, and a touch counts only if it changes a counter.
//! After ten for each line the counters are halved, and so is that count, less a quarter for each odd
//! counter. The sketch starts when the set is half full, so a huge cache costs only what is touched.

use aram_traces::spec::Parameter;

use super::parts::{Lists, Sketch};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, SetInfo, Touch, share_of};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "w-tinylfu",
    help: "an LRU window, then admission by estimated frequency",
    parameters: &[
        Parameter::new("window", "0.01", "the window's share of the lines"),
        Parameter::new("sample", "10", "counted touches before the sketch is halved, per line"),
    ],
    build: |arguments| {
        let share = arguments.real("window", 0.0..=1.0)?;
        let sample = arguments.count("sample", 1..=1_000_000)?;
        let per_set = Online::per_set(move |SetInfo { ways, .. }, _| {
            let window = (ways - share_of(ways, 1.0 - share)).max(1);
            WindowTinyLfu {
                ways,
                window,
                most_protected: share_of(ways - window, 0.8),
                period: ways.saturating_mul(sample),
                ..WindowTinyLfu::default()
            }
        });
        Ok(Online { reads_ids: true, ..per_set })
    },
};

const WINDOW: usize = 0;
const PROBATION: usize = 1;
const PROTECTED: usize = 2;

#[derive(Default)]
struct WindowTinyLfu {
    ways: u64,
    window: u64,
    most_protected: u64,
    period: u64,
    lists: Lists<3>,
    sketch: Option<Sketch>,
    counted: u64,
}

impl WindowTinyLfu {
    #[inline(always)]
    fn count(&mut self, touch: Touch) {
        let Some(sketch) = &mut self.sketch else { return };
        self.counted += u64::from(sketch.count(touch.line_id()));
        if self.counted == self.period {
            self.counted = self.counted.saturating_sub(sketch.halve() / 4) / 2;
        }
    }
}

impl Policy for WindowTinyLfu {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        self.count(touch);
        let list = if self.lists.list_of(slot) == WINDOW { WINDOW } else { PROTECTED };
        self.lists.move_to(list, slot);
        if self.lists.len(PROTECTED) > self.most_protected {
            self.lists.move_to(PROBATION, self.lists.oldest(PROTECTED));
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        if self.sketch.is_none() && slot as u64 >= self.ways / 2 {
            self.sketch = Some(Sketch::new(self.ways));
        }
        self.count(touch);
        self.lists.push(WINDOW, slot, ());
        if self.lists.len(WINDOW) > self.window {
            self.lists.move_to(PROBATION, self.lists.oldest(WINDOW));
        }
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, set: &mut Eviction<'_>) -> usize {
        let candidate = self.lists.pop(WINDOW);
        if let Some(sketch) = self.sketch.as_ref().filter(|_| self.window < self.ways) {
            let rival = self.lists.oldest(PROBATION);
            if sketch.estimate(set.line_id(candidate)) > sketch.estimate(set.line_id(rival)) {
                self.lists.remove(rival);
                self.lists.push(PROBATION, candidate, ());
                return rival;
            }
        }
        candidate
    }
}
