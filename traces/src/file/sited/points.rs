//! The points that an encoder knows. They outlast chunks, each of which numbers its own anew.

use foldhash::HashMap;

use super::{ORIGIN, Point};

/// A point's number among all that are known.
pub(super) type PointId = u32;

pub(super) const MOST_KNOWN: usize = 1 << 20;

/// Each point's latest address.
pub(super) type Latest = [u64; MOST_KNOWN];

pub(super) struct Points {
    ids: HashMap<u64, PointId>,
    /// Each with its number in the last chunk that has named it.
    all: Vec<(Point, u16)>,
    /// Those of the current chunk.
    named: Vec<PointId>,
    pub(super) latest: Box<Latest>,
}

impl Default for Points {
    fn default() -> Self {
        let (all, latest) = (vec![(ORIGIN, 0)], bytemuck::zeroed_box());
        Self { ids: HashMap::default(), all, named: vec![0], latest }
    }
}

impl Points {
    /// That of the point with this `key`, which is `new` unless it is known.
    pub(super) fn id(&mut self, key: u64, new: Point) -> PointId {
        *self.ids.entry(key).or_insert_with(|| {
            self.latest[self.all.len()] = new.start;
            self.all.push((new, 0));
            self.all.len() as PointId - 1
        })
    }

    /// Its number among the `chunk`'s points, which it joins if it is none of them.
    pub(super) fn number(&mut self, id: PointId, chunk: &mut Vec<Point>) -> u16 {
        let (point, number) = &mut self.all[id as usize];
        if self.named.get(usize::from(*number)) != Some(&id) {
            *number = chunk.len() as u16;
            self.named.push(id);
            chunk.push(Point { start: self.latest[id as usize], ..*point });
        }
        *number
    }

    pub(super) fn end_chunk(&mut self) {
        self.named.truncate(1);
    }
}
