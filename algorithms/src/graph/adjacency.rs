use aram_tracer::{Array, Memory, Traced};

/// A graph in memory: a row of arcs of type `A` for each vertex. An arc is a `u32` for the vertex
/// that it leads to, or a [`Weighted`].
#[derive(Debug)]
pub struct Adjacency<A, M: Memory = Traced> {
    rows: Rows<M>,
    arcs: Array<A, M>,
}

#[derive(Debug)]
enum Rows<M: Memory> {
    Compressed { offsets: Array<u32, M> },
    Untraced { offsets: Vec<u32> },
    Fixed { width: usize },
}

impl<A: Copy, M: Memory> Adjacency<A, M> {
    pub(super) fn compressed(memory: &M, offsets: Vec<u32>, arcs: Vec<A>) -> Self {
        let rows = Rows::Compressed { offsets: memory.load("offsets", offsets) };
        Self { rows, arcs: memory.load("arcs", arcs) }
    }

    pub(super) fn fixed(memory: &M, width: usize, arcs: Vec<A>) -> Self {
        Self { rows: Rows::Fixed { width }, arcs: memory.load("arcs", arcs) }
    }

    /// Leaves the cost of reading any offsets out of the trace.
    pub(crate) fn with_untraced_offsets(self) -> Self {
        let Rows::Compressed { offsets } = &self.rows else { return self };
        Self { rows: Rows::Untraced { offsets: offsets.untraced().to_vec() }, ..self }
    }

    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        match &self.rows {
            Rows::Compressed { offsets } => offsets.len() - 1,
            Rows::Untraced { offsets } => offsets.len() - 1,
            Rows::Fixed { width } => self.arcs.len() / width,
        }
    }

    /// Reads the arcs that leave `vertex`, each when it is asked for.
    #[inline]
    pub fn arcs(&self, vertex: u32) -> impl Iterator<Item = A> {
        let [start, end] = [vertex as usize, vertex as usize + 1].map(|row| match &self.rows {
            Rows::Compressed { offsets } => offsets.read(row) as usize,
            Rows::Untraced { offsets } => offsets[row] as usize,
            Rows::Fixed { width } => row * width,
        });
        (start..end).map(|arc| self.arcs.read(arc))
    }

    /// The memory that holds the graph, to allocate working space from.
    pub fn memory(&self) -> &M {
        self.arcs.memory()
    }
}

/// An arc with its weight: 8 bytes with a `u32`, 16 with an `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weighted<W> {
    /// The vertex that the arc leads to.
    pub to: u32,
    /// The arc's length.
    pub weight: W,
}

/// A type that stores weights.
pub trait Weight: Copy + Into<f64> {
    /// `weight`, if this type holds it exactly.
    fn from_exact(weight: f64) -> Option<Self>;
}

impl Weight for u32 {
    fn from_exact(weight: f64) -> Option<Self> {
        Some(weight as u32).filter(|&whole| f64::from(whole) == weight)
    }
}

impl Weight for f64 {
    fn from_exact(weight: f64) -> Option<Self> {
        Some(weight)
    }
}
