//! How the random queries of a breadth-first search are chosen.

use aram_tracer::{Failure, Native};
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::graph_input::{Pair, random_pairs};
use crate::bfs::{self, Goal};
use crate::graph::{Graph, MOST_VERTICES};

pub(super) const TARGETS: Parameter = Parameter::new(
    "targets",
    "stratified",
    "how random targets are drawn: stratified by distance, or independent",
);
pub(super) const EXPLORED: Parameter = Parameter::optional(
    "explored",
    "with independent targets: draw all queries again until a search from both ends explores \
     this many vertices on average, within 2%",
);

/// Beyond this, chance matters less than the untraced search that each stratified query takes.
const MOST_STRATIFIED_QUERIES: usize = 100;
const TOLERANCE: f64 = 0.02;
/// It gives up after trying this many queries, or exploring this many times the graph's vertices.
const MOST_TRIED: usize = 100_000;
const MOST_GRAPHS_EXPLORED: u64 = 1000;

#[derive(Clone, Copy, Debug)]
pub(super) enum Targets {
    Stratified,
    Independent,
    Exploring(f64),
}

impl Targets {
    pub(super) fn parse(arguments: &Arguments, are_random: bool) -> Result<Self, SpecError> {
        let choices = [("stratified", Self::Stratified), ("independent", Self::Independent)];
        match (arguments.choice(TARGETS.name, &choices)?, arguments.is_given(EXPLORED.name)) {
            (targets, false) => Ok(targets),
            (Self::Independent, true) if are_random => {
                Ok(Self::Exploring(arguments.real(EXPLORED.name, 1.0..=MOST_VERTICES as f64)?))
            }
            _ => Err(arguments.invalid(
                EXPLORED.name,
                "left out unless there are random targets, with targets=independent",
            )),
        }
    }

    /// Replaces independent `pairs` with as many of this kind.
    pub(super) fn choose(
        self,
        pairs: &mut [Pair],
        graph: &Graph,
        seed: u64,
    ) -> Result<(), Failure> {
        match self {
            Self::Stratified if pairs.len() <= MOST_STRATIFIED_QUERIES => stratify(pairs, graph),
            Self::Stratified | Self::Independent => {}
            Self::Exploring(mean) => return draw_until(mean, pairs, graph, seed),
        }
        Ok(())
    }
}

/// A one-way search costs as much as its target is far, so ten independent targets would leave the
/// total to chance by 18%. Instead the first of n targets is drawn from the nearest nth of the
/// vertices, the second from the next nth, and so on, which gives the same expected total.
fn stratify(pairs: &mut [Pair], graph: &Graph) {
    let (adjacency, strata) = (graph.load(&Native), pairs.len() as u64);
    let vertices = graph.vertices();
    for (stratum, (source, target)) in (0..).zip(pairs) {
        let mut nearest_first = Vec::with_capacity(vertices);
        let mut is_reached = vec![false; vertices];
        bfs::classic(&adjacency, *source, Goal::All, |vertex, _| {
            nearest_first.push(vertex);
            is_reached[vertex as usize] = true;
        });
        nearest_first.extend((0..vertices as u32).filter(|&vertex| !is_reached[vertex as usize]));
        let rank = |drawn| (stratum * vertices as u64 + u64::from(drawn)) / strata;
        *target = target.map(|drawn| nearest_first[rank(drawn) as usize]);
    }
}

/// Takes the first set of independent pairs whose frontiers hold `mean` vertices on average. All
/// four searches then get the same queries.
fn draw_until(mean: f64, pairs: &mut [Pair], graph: &Graph, seed: u64) -> Result<(), Failure> {
    let (adjacency, mut drawn) = (graph.load(&Native), random_pairs(graph, seed));
    let reached = |&(source, target): &Pair| {
        bfs::classic(&adjacency, source, target.map_or(Goal::All, Goal::Meet), |_, _| {}).reached
    };
    let (mut tried, mut explored) = (0, 0);
    while tried < MOST_TRIED && explored < MOST_GRAPHS_EXPLORED * graph.vertices() as u64 {
        pairs.iter_mut().zip(&mut drawn).for_each(|(pair, new)| *pair = new);
        let total: u64 = pairs.iter().map(reached).sum();
        if (total as f64 / pairs.len() as f64 - mean).abs() <= TOLERANCE * mean {
            return Ok(());
        }
        (tried, explored) = (tried + pairs.len(), explored + total);
    }
    let (sets, usual) = (tried / pairs.len(), explored / tried as u64);
    Err(format!(
        "explored={mean}: none of {sets} sets of queries comes within 2% of that; a query \
         explores {usual} vertices on average"
    )
    .into())
}
