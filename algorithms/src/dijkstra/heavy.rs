use aram_tracer::{Array, Memory};

/// The limit is judged each time that so many more vertices have been listed.
const WINDOW: usize = 64;
/// It rises if they were more than one in so many of the vertices visited meanwhile.
const VISITS_PER_ENTRY: usize = 8;

/// 16 bytes.
#[derive(Clone, Copy, Default)]
struct Entry {
    distance: f64,
    vertex: u32,
    /// That of its heaviest pending arc, rounded up.
    weight: f32,
}

/// Lists the few visited vertices whose pending arcs are heavier than a limit, so that all others
/// can be passed over once the search is that far beyond them. It is written in sequence.
pub(super) struct HeavyVertices<M: Memory> {
    entries: Array<Entry, M>,
    len: usize,
    /// It never falls, so it holds for every vertex that was not listed.
    limit: f64,
    visits_in_window: usize,
}

impl<M: Memory> HeavyVertices<M> {
    pub(super) fn new(memory: &M, vertices: usize) -> Self {
        let entries = memory.allocate("heavy", vertices);
        Self { entries, len: 0, limit: 0.0, visits_in_window: 0 }
    }

    pub(super) fn limit(&self) -> f64 {
        self.limit
    }

    /// Takes each visited vertex with the `weight` of its heaviest pending arc, if it has any.
    /// Returns whether it listed the vertex.
    pub(super) fn offer(&mut self, vertex: u32, distance: f64, weight: Option<f64>) -> bool {
        self.visits_in_window += 1;
        let Some(weight) = weight.filter(|&weight| weight > self.limit) else { return false };
        self.entries.write(self.len, Entry { distance, vertex, weight: (weight as f32).next_up() });
        self.len += 1;
        if self.len.is_multiple_of(WINDOW)
            && std::mem::take(&mut self.visits_in_window) < VISITS_PER_ENTRY * WINDOW
        {
            // To their median, which a few huge weights do not move.
            let mut weights: [f32; WINDOW] =
                std::array::from_fn(|i| self.entries.read(self.len - WINDOW + i).weight);
            self.limit = (*weights.select_nth_unstable_by(WINDOW / 2, f32::total_cmp).1).into();
        }
        true
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The vertex at `index` and its distance, if one of its arcs may reach as far as `radius`.
    pub(super) fn reaching(&self, index: usize, radius: f64) -> Option<(u32, f64)> {
        let Entry { distance, vertex, weight } = self.entries.read(index);
        (distance + f64::from(weight) >= radius).then_some((vertex, distance))
    }
}
