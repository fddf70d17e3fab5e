//! Breadth-first search, one-way or bidirectional, over a queue or over rotating arrays.
//!
//! ```
//! use aram_algorithms::bfs::{self, Goal};
//! use aram_algorithms::graph::Graph;
//!
//! let grid = Graph::grid(2, 10, None).load(&aram_tracer::Native);
//! assert_eq!(bfs::rotating(&grid, 0, Goal::Meet(99), |_, _| {}).distance, Some(18));
//! ```

mod classic;
mod rotating;

pub use classic::classic;
pub(crate) use classic::classic_with;
pub use rotating::rotating;

/// How far a search goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// To every vertex that the source reaches.
    All,
    /// Until it finds this target.
    Find(u32),
    /// From this target as well, level by level, until the two searches meet.
    Meet(u32),
}

/// What a search found. A frontier is the vertices at one distance (from either end).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Search {
    /// The number of hops to the target, if there is one and it can be reached.
    pub distance: Option<u32>,
    /// The number of frontiers that the search began to expand, the source's included.
    pub frontiers: u32,
    /// The number of vertices in those frontiers.
    pub reached: u64,
    /// The sum of their distances.
    pub distance_sum: u64,
    /// The size of the largest of those frontiers.
    pub largest_frontier: u64,
}

/// The sign bit, set on what the search from the target has found.
const BACKWARD: u32 = 1 << 31;

impl Goal {
    /// Where the search starts, each with its direction.
    fn starts(self, source: u32) -> impl Iterator<Item = (u32, u32)> {
        let backward = if let Self::Meet(target) = self { Some((target, BACKWARD)) } else { None };
        std::iter::once((source, 0)).chain(backward)
    }

    fn is_at(self, source: u32) -> bool {
        self == Self::Find(source) || self == Self::Meet(source)
    }

    /// Whether a frontier with so many vertices in each direction can still lead anywhere.
    fn continues(self, [forward, backward]: [u64; 2]) -> bool {
        forward > 0 && (backward > 0 || !matches!(self, Self::Meet(_)))
    }
}

impl Search {
    /// Counts the next frontier, and returns its distance.
    fn begin_frontier(&mut self, [forward, backward]: [u64; 2]) -> u32 {
        let (size, distance) = (forward + backward, self.frontiers);
        self.frontiers += 1;
        self.reached += size;
        self.distance_sum += size * u64::from(distance);
        self.largest_frontier = self.largest_frontier.max(size);
        distance
    }

    fn found_at(self, distance: u32) -> Self {
        Self { distance: Some(distance), ..self }
    }
}
