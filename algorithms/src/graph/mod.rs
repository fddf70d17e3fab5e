//! Undirected graphs: read from files, generated, and loaded into arrays for a search.
//!
//! ```
//! use aram_algorithms::graph::Graph;
//!
//! let graph = Graph::parse("roads.csv", &b"from,to,km\nBern,Thun,28.5\n"[..], None)?;
//! assert_eq!((graph.vertices(), graph.edges()), (2, 1));
//! assert_eq!(graph.vertex("Thun"), Some(1));
//! # Ok::<(), aram_traces::Error>(())
//! ```

mod adjacency;
mod builder;
mod formats;
mod grid;

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use aram_tracer::Memory;
use aram_traces::Error;
use aram_traces::text::Lines;

pub use adjacency::{Adjacency, Weight, Weighted};
pub use formats::{Format, ReadOptions};

use crate::random::mix;

/// The most vertices in a graph.
pub const MOST_VERTICES: u64 = 1_000_000_000;
/// The most edges, arcs or entries in a file.
pub const MOST_RECORDS: u64 = 2_000_000_000;
/// A file may declare at most this many vertices beyond two for each of its edges.
pub const MOST_ISOLATED_VERTICES: u64 = 10_000_000;

const MOST_RANDOM_WEIGHT: u64 = 10_000;

/// An undirected graph without loops or parallel edges. Its vertices are numbered from 0, and
/// each one's neighbours ascend. Of parallel edges in a file, the lightest is kept.
#[derive(Clone, Debug)]
pub struct Graph {
    offsets: Vec<u32>,
    neighbours: Vec<u32>,
    weights: Weights,
    ids: Ids,
    notes: Vec<String>,
}

#[derive(Clone, Debug)]
enum Weights {
    Absent,
    /// One for each of the neighbours.
    Given(Vec<f64>),
    /// Only a search that needs the weights minds this.
    Unusable {
        file: String,
        line: u64,
        cause: String,
    },
}

/// What the input calls the vertices.
#[derive(Clone, Debug)]
enum Ids {
    CountedFrom(u64),
    Ascending(Vec<u64>),
    /// The vertex of each id from 0.
    Shuffled(Vec<u32>),
    Names(HashMap<Vec<u8>, u32>),
}

impl Graph {
    /// Reads a file, plain or compressed. Without a `format`, it is detected.
    pub fn read(path: impl AsRef<Path>, format: Option<Format>) -> Result<Self, Error> {
        Self::read_with(path, &format.into())
    }

    /// The same, with a choice of columns.
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        formats::read(Lines::open(path)?, options)
    }

    /// Like [`read`](Self::read), from the `bytes` of a file called `name`.
    pub fn parse(
        name: &str,
        bytes: impl Read + Send + 'static,
        format: Option<Format>,
    ) -> Result<Self, Error> {
        formats::read(Lines::new(name, bytes)?, &format.into())
    }

    /// How its file was understood, in one line, and then whatever had to be assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Its first edges, in words.
    fn beginning(&self) -> String {
        let id = |vertex: u32| match &self.ids {
            Ids::CountedFrom(first) => (first + u64::from(vertex)).to_string(),
            Ids::Ascending(ids) => ids[vertex as usize].to_string(),
            Ids::Shuffled(_) => vertex.to_string(),
            Ids::Names(all) => all
                .iter()
                .filter(|name| *name.1 == vertex)
                .map(|name| formats::quoted(name.0))
                .collect(),
        };
        let arcs = (0..)
            .zip(self.offsets.windows(2))
            .flat_map(|(from, row)| (row[0]..row[1]).map(move |arc| (from, arc as usize)));
        let edge = |(from, arc): (u32, usize)| {
            let weight = if let Weights::Given(all) = &self.weights {
                format!(" ({:?})", all[arc])
            } else {
                String::new()
            };
            format!("{}–{}{}", id(from), id(self.neighbours[arc]), weight.replace(".0)", ")"))
        };
        let first = Vec::from_iter(
            arcs.filter(|&(from, arc)| from < self.neighbours[arc]).take(3).map(edge),
        );
        if first.is_empty() {
            "no edges".into()
        } else {
            format!("undirected, beginning {}", first.join(", "))
        }
    }

    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of edges. Each is stored as two arcs.
    pub fn edges(&self) -> usize {
        self.neighbours.len() / 2
    }

    /// The vertex that the input calls `id`.
    pub fn vertex(&self, id: &str) -> Option<u32> {
        let number = || id.parse::<u64>().ok();
        let vertex = match &self.ids {
            Ids::CountedFrom(first) => number()?.checked_sub(*first)?,
            Ids::Ascending(ids) => ids.binary_search(&number()?).ok()? as u64,
            Ids::Shuffled(vertices) => (*vertices.get(id.parse::<usize>().ok()?)?).into(),
            Ids::Names(vertices) => {
                // A file that is not in UTF-8 is most often in Latin-1.
                let latin =
                    id.chars().map(|letter| u8::try_from(letter).ok()).collect::<Option<Vec<_>>>();
                (*vertices.get(id.as_bytes()).or_else(|| vertices.get(&latin?))?).into()
            }
        };
        (vertex < self.vertices() as u64).then_some(vertex as u32)
    }

    /// Whether every weight is a whole number below 2^32, and so can be loaded as a `u32`.
    pub fn has_whole_weights(&self) -> bool {
        let Weights::Given(weights) = &self.weights else { return true };
        weights.iter().all(|&weight| u32::from_exact(weight).is_some())
    }

    /// Loads the graph without its weights, as compressed sparse rows: 4 bytes for each vertex and
    /// each arc. Where it takes less room, as for a grid, there are no offsets, and loops pad the
    /// rows to one width.
    pub fn load<M: Memory>(&self, memory: &M) -> Adjacency<u32, M> {
        let rows =
            self.offsets.windows(2).map(|row| &self.neighbours[row[0] as usize..row[1] as usize]);
        let width = rows.clone().map(<[u32]>::len).max().unwrap_or(0).max(1);
        if width.saturating_mul(self.vertices()) >= self.vertices() + self.neighbours.len() {
            return self.load_compressed(memory);
        }
        let padded = (0..).zip(rows).flat_map(|(vertex, row)| {
            row.iter().copied().chain(std::iter::repeat(vertex)).take(width)
        });
        Adjacency::fixed(memory, width, padded.collect())
    }

    pub(crate) fn load_compressed<M: Memory>(&self, memory: &M) -> Adjacency<u32, M> {
        Adjacency::compressed(memory, self.offsets.clone(), self.neighbours.clone())
    }

    /// Loads the graph as compressed sparse rows, each arc with its weight. If it has none, `seed`
    /// draws them from 1 to 10,000. A negative weight is an error, as is one too wide for `W`.
    pub fn load_weighted<W: Weight, M: Memory>(
        &self,
        memory: &M,
        seed: u64,
    ) -> Result<Adjacency<Weighted<W>, M>, Error> {
        let given = match self.weights.clone() {
            Weights::Absent => None,
            Weights::Given(weights) => Some(weights),
            Weights::Unusable { file, line, cause } => {
                return Err(Error::BadLine { file, line, cause });
            }
        };
        let mut arcs = Vec::with_capacity(self.neighbours.len());
        for (from, range) in (0..).zip(self.offsets.windows(2)) {
            for arc in range[0] as usize..range[1] as usize {
                let to = self.neighbours[arc];
                let weight =
                    given.as_ref().map_or_else(|| random_weight(from, to, seed), |all| all[arc]);
                let weight = W::from_exact(weight).ok_or_else(|| {
                    Error::Producer(format!("the weight {weight} does not fit a u32: load f64s"))
                })?;
                arcs.push(Weighted { to, weight });
            }
        }
        Ok(Adjacency::compressed(memory, self.offsets.clone(), arcs))
    }
}

/// The same in both directions.
fn random_weight(a: u32, b: u32, seed: u64) -> f64 {
    let edge = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
    (1 + mix(edge ^ mix(seed)) % MOST_RANDOM_WEIGHT) as f64
}
