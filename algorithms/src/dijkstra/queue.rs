use aram_tracer::{Array, Memory};

use super::vertex_map::{self, Entry, VertexMap};
use crate::graph::MOST_VERTICES;
use crate::random::Random;
use crate::sort::partition;

/// 16 bytes in the heap, and 4 in a map that is 80% full.
const BYTES_PER_ENTRY: u64 = 21;

/// The size of the queue of a [`phased`](super::phased) search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QueueSize {
    /// The paper's (1 + ε)M′.
    capacity: usize,
    /// The paper's M′.
    kept: usize,
}

impl QueueSize {
    /// The largest queue that fits a pinned reservation of `bytes`, if one of two entries does.
    /// When it is full, it is cut to 1/(1 + `epsilon`) of its size.
    pub fn within(bytes: u64, epsilon: f64) -> Option<Self> {
        let most = (bytes / BYTES_PER_ENTRY).min(MOST_VERTICES) as usize;
        let capacity = (2..=most).rev().find(|&capacity| {
            let level = vertex_map::full_size(capacity) as u64;
            let arrays = [capacity as u64 * size_of::<Entry>() as u64, 4 * level, 8 * level];
            arrays.map(|bytes| bytes.next_multiple_of(64)).iter().sum::<u64>() <= bytes
        })?;
        let kept = (capacity as f64 / (1.0 + epsilon)) as usize;
        Some(Self { capacity, kept: kept.clamp(1, capacity - 1) })
    }
}

/// A binary heap and its vertex map, in pinned arrays. It forgets its farthest vertices when full.
pub(super) struct Queue<M: Memory> {
    heap: Array<Entry, M>,
    map: VertexMap<M>,
    len: usize,
    kept: usize,
    horizon: f64,
}

impl<M: Memory> Queue<M> {
    pub(super) fn new(memory: &M, size: QueueSize, vertices: usize) -> Self {
        let capacity = size.capacity.min(vertices + 1);
        let heap = memory.allocate_pinned("heap", capacity);
        let map = VertexMap::new(memory, capacity);
        Self { heap, map, len: 0, kept: size.kept, horizon: f64::INFINITY }
    }

    pub(super) fn capacity(&self) -> usize {
        self.heap.len()
    }

    /// The paper's d_max: no vertex nearer than this has been forgotten.
    #[inline]
    pub(super) fn horizon(&self) -> f64 {
        self.horizon
    }

    /// Lifts the horizon for a new phase, and returns whether there was one.
    pub(super) fn reopen(&mut self) -> bool {
        std::mem::replace(&mut self.horizon, f64::INFINITY).is_finite()
    }

    /// Queues `vertex` at `distance`, unless it is queued nearer.
    pub(super) fn relax(&mut self, vertex: u32, distance: f64) {
        let Some(position) = self.map.find(vertex, &self.heap) else {
            return self.insert(vertex, distance);
        };
        let entry = self.heap.read(position);
        if distance < entry.distance {
            self.rise(position, Entry { distance, ..entry });
        }
    }

    /// Adds a vertex that is not queued.
    fn insert(&mut self, vertex: u32, distance: f64) {
        if self.map.is_full() {
            self.map.grow(self.heap.memory());
            self.fill_map();
        }
        let place = self.map.insert(vertex, self.len);
        self.len += 1;
        self.rise(self.len - 1, Entry { distance, vertex, place });
        if self.len == self.heap.len() {
            self.truncate();
        }
    }

    pub(super) fn pop(&mut self) -> Option<(u32, f64)> {
        self.len = self.len.checked_sub(1)?;
        let nearest = self.heap.read(0);
        self.map.remove(nearest.place, &mut self.heap);
        if self.len > 0 {
            self.sink(0, self.heap.read(self.len), Self::put);
        }
        Some((nearest.vertex, nearest.distance))
    }

    /// Keeps the nearest vertices, in linear time.
    fn truncate(&mut self) {
        let _phase = self.heap.memory().phase("truncate");
        self.horizon = self.select(self.kept - 1);
        self.len = self.kept;
        for position in (0..self.len / 2).rev() {
            let put = |queue: &mut Self, position, entry| queue.heap.write(position, entry);
            self.sink(position, self.heap.read(position), put);
        }
        self.map.clear();
        self.fill_map();
    }

    /// Quickselect: returns the distance of this `rank`, with the nearer entries before it.
    fn select(&mut self, rank: usize) -> f64 {
        let mut random = Random::new(self.horizon.to_bits(), "pivots");
        let mut range = 0..self.len;
        loop {
            let pivot = self.heap.read(range.start + random.below(range.len()));
            let mut nearer = |a: &Entry, b: &Entry| a.distance < b.distance;
            let equal = partition(&mut self.heap, range.clone(), &pivot, &mut nearer);
            if equal.contains(&rank) {
                return pivot.distance;
            }
            range =
                if rank < equal.start { range.start..equal.start } else { equal.end..range.end };
        }
    }

    fn fill_map(&mut self) {
        for position in 0..self.len {
            let vertex = self.heap.read_field(position, |entry| &entry.vertex);
            let place = self.map.insert(vertex, position);
            self.heap.write_field(position, |entry| &mut entry.place, place);
        }
    }

    fn rise(&mut self, mut position: usize, entry: Entry) {
        while position > 0 {
            let above = (position - 1) / 2;
            let parent = self.heap.read(above);
            if parent.distance <= entry.distance {
                break;
            }
            self.put(position, parent);
            position = above;
        }
        self.put(position, entry);
    }

    #[inline]
    fn sink(&mut self, mut position: usize, entry: Entry, put: impl Fn(&mut Self, usize, Entry)) {
        while 2 * position + 1 < self.len {
            let left = 2 * position + 1;
            let mut nearer = (left, self.heap.read(left));
            if left + 1 < self.len {
                let right = (left + 1, self.heap.read(left + 1));
                let is_nearer = right.1.distance < nearer.1.distance;
                nearer = std::hint::select_unpredictable(is_nearer, right, nearer);
            }
            let (below, child) = nearer;
            if entry.distance <= child.distance {
                break;
            }
            put(self, position, child);
            position = below;
        }
        put(self, position, entry);
    }

    #[inline(always)]
    fn put(&mut self, position: usize, entry: Entry) {
        self.heap.write(position, entry);
        self.map.repoint(entry.place, position);
    }
}
