//! The graph and the queries of a search workload.

use aram_tracer::{Failure, Memory, Phase};
use aram_traces::memory::expect_to_need;
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::keys::flag;
use crate::graph::{Adjacency, Format, Graph, ReadOptions};
use crate::random::Random;

pub(super) const GRAPH: Parameter = Parameter::new("graph", "grid2d", "grid2d, grid3d or a file");
pub(super) const FORMAT: Parameter = Parameter::optional(
    "format",
    "a file's format, if not detected: edge-list, named-edge-list, dimacs, pace, matrix-market, \
     metis or adjacency-graph",
);
pub(super) const FROM: Parameter =
    Parameter::optional("from-column", "an edge list's column of first ends, by title or number");
pub(super) const TO: Parameter = Parameter::optional("to-column", "its column of second ends");
pub(super) const WEIGHT: Parameter =
    Parameter::optional("weight-column", "its column of weights, or none");
pub(super) const SIDE: Parameter =
    Parameter::optional("side", "a grid's vertices per dimension; left out, it has 1e6 in all");
pub(super) const SHUFFLE: Parameter =
    Parameter::new("shuffle", "true", "whether a grid's vertices lie in memory in random order");
pub(super) const SOURCE: Parameter =
    Parameter::optional("source", "the vertex to start from, by the graph's own id");
pub(super) const TARGET: Parameter =
    Parameter::optional("target", "the vertex to stop at; left out, the search reaches all it can");
pub(super) const QUERIES: Parameter =
    Parameter::optional("queries", "number of random queries, instead of a source; left out, 1");
pub(super) const BY_QUERY: Parameter = Parameter::new(
    "by-query",
    "false",
    "whether each query is a phase of its own, query-1 and so on",
);
pub(super) const OFFSETS: Parameter = Parameter::new(
    "offsets",
    "auto",
    "the rows' offsets: traced; untraced, which leaves their cost out; or auto, which is traced \
     unless BFS can pad the rows to one width in less room",
);

#[derive(Debug)]
pub(super) struct GraphInput {
    origin: Origin,
    queries: Queries,
    by_query: bool,
    offsets: Offsets,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Offsets {
    Auto,
    Traced,
    Untraced,
}

/// A source, and perhaps a target.
pub(super) type Pair = (u32, Option<u32>);

#[derive(Debug)]
enum Origin {
    Grid { dimensions: u32, side: usize, shuffle: bool },
    File { path: String, options: ReadOptions },
}

#[derive(Debug)]
enum Queries {
    Given { source: String, target: Option<String> },
    Random(u64),
}

impl GraphInput {
    pub(super) fn parse(arguments: &Arguments) -> Result<Self, SpecError> {
        let leave_out = |parameter: Parameter, when: &str| match arguments.is_given(parameter.name)
        {
            true => Err(arguments.invalid(parameter.name, format!("left out {when}"))),
            false => Ok(()),
        };
        let count_or = |parameter: Parameter, usual, most| match arguments.is_given(parameter.name)
        {
            true => arguments.count(parameter.name, 1..=most),
            false => Ok(usual),
        };
        let shuffle = flag(arguments, SHUFFLE.name)?;
        let grid = |dimensions, usual, most| {
            [FORMAT, FROM, TO, WEIGHT]
                .into_iter()
                .try_for_each(|own| leave_out(own, "for a grid"))?;
            Ok(Origin::Grid { dimensions, side: count_or(SIDE, usual, most)? as usize, shuffle })
        };
        let origin = match arguments.get(GRAPH.name).unwrap_or_default() {
            "grid2d" => grid(2, 1000, 20_000)?,
            "grid3d" => grid(3, 100, 800)?,
            "" => return Err(arguments.invalid(GRAPH.name, GRAPH.help)),
            path => {
                leave_out(SIDE, "for a file")?;
                let format =
                    arguments.get(FORMAT.name).map(|_| arguments.choice(FORMAT.name, Format::ALL));
                let [from_column, to_column, weight_column] =
                    [FROM, TO, WEIGHT].map(|column| arguments.get(column.name).map(str::to_owned));
                let options = ReadOptions {
                    format: format.transpose()?,
                    from_column,
                    to_column,
                    weight_column,
                };
                Origin::File { path: path.to_owned(), options }
            }
        };
        let queries = if let Some(source) = arguments.get(SOURCE.name) {
            leave_out(QUERIES, "when there is a source")?;
            let target = arguments.get(TARGET.name).map(str::to_owned);
            Queries::Given { source: source.to_owned(), target }
        } else {
            leave_out(TARGET, "unless there is a source")?;
            Queries::Random(count_or(QUERIES, 1, 1_000_000)?)
        };
        let offsets =
            [("auto", Offsets::Auto), ("traced", Offsets::Traced), ("untraced", Offsets::Untraced)];
        let offsets = arguments.choice(OFFSETS.name, &offsets)?;
        Ok(Self { origin, queries, by_query: flag(arguments, BY_QUERY.name)?, offsets })
    }

    pub(super) fn is_random(&self) -> bool {
        matches!(self.queries, Queries::Random(_))
    }

    /// Makes the graph, and notes its size among the results.
    pub(super) fn graph(&self, memory: &impl Memory, seed: u64) -> Result<Graph, Failure> {
        let graph = match self.origin {
            Origin::Grid { dimensions, side, shuffle } => {
                expect_to_need((side as u64).pow(dimensions) * (28 + 24 * u64::from(dimensions)));
                Graph::grid(dimensions, side, shuffle.then_some(seed))
            }
            Origin::File { ref path, ref options } => Graph::read_with(path, options)?,
        };
        graph.notes().iter().for_each(|note| memory.note(note));
        memory.result("vertices", graph.vertices() as u64);
        memory.result("edges", graph.edges() as u64);
        Ok(graph)
    }

    pub(super) fn load<M: Memory>(&self, graph: &Graph, memory: &M) -> Adjacency<u32, M> {
        match self.offsets {
            Offsets::Auto => graph.load(memory),
            _ => self.traced_as_asked(graph.load_compressed(memory)),
        }
    }

    pub(super) fn traced_as_asked<A: Copy, M: Memory>(
        &self,
        graph: Adjacency<A, M>,
    ) -> Adjacency<A, M> {
        if self.offsets == Offsets::Untraced { graph.with_untraced_offsets() } else { graph }
    }

    /// The phase of the query with this `index`, if it has one.
    pub(super) fn begin_query<M: Memory>(&self, memory: &M, index: usize) -> Option<Phase<M>> {
        self.by_query.then(|| memory.phase(&format!("query-{}", index + 1)))
    }

    /// Each query's source and target. All searches of one seed get the same.
    pub(super) fn pairs(&self, graph: &Graph, seed: u64) -> Result<Vec<Pair>, Failure> {
        let vertex = |role: &str, id: &str| {
            graph.vertex(id).ok_or_else(|| {
                let name = match &self.origin {
                    Origin::Grid { .. } => "the grid",
                    Origin::File { path, .. } => path,
                };
                format!(
                    "unknown {role} {id:?}: none of the {} vertices of {name} has this id{}",
                    graph.vertices(),
                    String::from_iter(graph.notes().iter().map(|note| format!("; {note}")))
                )
            })
        };
        Ok(match &self.queries {
            Queries::Given { source, target } => {
                let source = vertex("source", source)?;
                vec![(source, target.as_ref().map(|id| vertex("target", id)).transpose()?)]
            }
            Queries::Random(count) => random_pairs(graph, seed).take(*count as usize).collect(),
        })
    }
}

/// Independent, and without end.
pub(super) fn random_pairs(graph: &Graph, seed: u64) -> impl Iterator<Item = Pair> {
    let mut random = Random::new(seed, "queries");
    let mut draw = move || random.below(graph.vertices()) as u32;
    std::iter::repeat_with(move || (draw(), Some(draw())))
}
