//! Single-source shortest paths: Dijkstra's algorithm with a binary heap, and in phases.
//!
//! Distances are doubles, so sums of whole weights are exact up to 2^53.
//!
//! ```
//! use aram_algorithms::dijkstra::{self, HeapOf};
//! use aram_algorithms::graph::Graph;
//!
//! let graph = Graph::parse("triangle", &b"0 1 2\n1 2 0.5\n0 2 3"[..], None)?;
//! let graph = graph.load_weighted::<f64, _>(&aram_tracer::Native, 1)?;
//! assert_eq!(dijkstra::binary_heap(&graph, 0, HeapOf::Pairs).distance(2), Some(2.5));
//! # Ok::<(), aram_traces::Error>(())
//! ```

mod binary_heap;
mod heavy;
mod phased;
mod queue;
mod vertex_map;

use aram_tracer::{Array, Memory, Traced};

pub use binary_heap::{HeapOf, binary_heap};
pub(crate) use phased::{Lookups, phased_with};
pub use phased::{Retire, phased};
pub use queue::QueueSize;

/// The distances from one source.
#[derive(Debug)]
pub struct Paths<M: Memory = Traced> {
    /// The sign is a mark of the phased search, and not part of the distance.
    distances: Array<f64, M>,
    phases: u64,
}

const UNREACHED: f64 = f64::INFINITY;

impl<M: Memory> Paths<M> {
    /// Reads the distance to `vertex`, if it can be reached.
    pub fn distance(&self, vertex: u32) -> Option<f64> {
        decode(self.distances.read(vertex as usize))
    }

    /// The distance to each vertex, without tracing.
    pub fn untraced(&self) -> impl Iterator<Item = Option<f64>> {
        self.distances.untraced().iter().copied().map(decode)
    }

    /// How many times the queue was filled: 1, unless a phased search outgrew it.
    pub fn phases(&self) -> u64 {
        self.phases
    }
}

fn decode(stored: f64) -> Option<f64> {
    (stored != UNREACHED).then_some(stored.abs())
}

fn unreached<M: Memory>(memory: &M, vertices: usize) -> Array<f64, M> {
    let _phase = memory.phase("fill");
    memory.filled("distances", vertices, UNREACHED)
}
