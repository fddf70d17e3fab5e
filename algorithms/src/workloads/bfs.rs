use std::sync::Arc;

use aram_tracer::{Failure, Memory, Native, Value};
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::graph_input::{
    FORMAT, FROM, GRAPH, GraphInput, QUERIES, SHUFFLE, SIDE, SOURCE, TARGET, TO, WEIGHT,
};
use super::job::{Context, Experiment, Job};
use super::keys::flag;
use super::{SEED, WorkloadInfo};
use crate::bfs::{self, Goal, Search};
use crate::graph::Graph;

/// Beyond this, chance matters less than the untraced search that each stratified query takes.
const MOST_STRATIFIED_QUERIES: usize = 100;

const WHOLE: Parameter = Parameter::new(
    "whole",
    "false",
    "whether to ignore targets, and search all that can be reached",
);
const PARAMETERS: &[Parameter] =
    &[GRAPH, FORMAT, FROM, TO, WEIGHT, SIDE, SHUFFLE, SOURCE, TARGET, QUERIES, WHOLE, SEED];

pub(super) const CLASSIC: WorkloadInfo = WorkloadInfo {
    name: "bfs",
    help: "Breadth-first search with a queue and an array of visited flags",
    parameters: PARAMETERS,
    build: |arguments| build(Frontiers::Queue, Goal::Find, arguments),
};

pub(super) const ROTATING: WorkloadInfo = WorkloadInfo {
    name: "bfs-rotating",
    help: "Breadth-first search that keeps only three frontiers, in 2-level hash tables",
    parameters: PARAMETERS,
    build: |arguments| build(Frontiers::Rotating, Goal::Find, arguments),
};

pub(super) const BIDIRECTIONAL: WorkloadInfo = WorkloadInfo {
    name: "bfs-bidir",
    help: "Breadth-first search from both source and target",
    parameters: PARAMETERS,
    build: |arguments| build(Frontiers::Queue, Goal::Meet, arguments),
};

pub(super) const BIDIRECTIONAL_ROTATING: WorkloadInfo = WorkloadInfo {
    name: "bfs-bidir-rotating",
    help: "Breadth-first search from both source and target, in three shared frontiers",
    parameters: PARAMETERS,
    build: |arguments| build(Frontiers::Rotating, Goal::Meet, arguments),
};

#[derive(Clone, Copy, Debug)]
enum Frontiers {
    Queue,
    Rotating,
}

#[derive(Debug)]
struct Bfs {
    input: GraphInput,
    frontiers: Frontiers,
    goal: fn(u32) -> Goal,
    whole: bool,
}

fn build(
    frontiers: Frontiers,
    goal: fn(u32) -> Goal,
    arguments: &Arguments,
) -> Result<Arc<dyn Job>, SpecError> {
    let (input, whole) = (GraphInput::parse(arguments)?, flag(arguments, WHOLE.name)?);
    Ok(Arc::new(Bfs { input, frontiers, goal, whole }))
}

impl Experiment for Bfs {
    fn run<M: Memory>(&self, memory: &M, Context { seed, .. }: Context) -> Result<(), Failure> {
        let graph = self.input.graph(memory, seed)?;
        let mut pairs = self.input.pairs(&graph, seed)?;
        let is_whole = self.whole || pairs[0].1.is_none();
        if self.input.is_random() && !is_whole && pairs.len() <= MOST_STRATIFIED_QUERIES {
            stratify(&mut pairs, &graph);
        }
        let adjacency = graph.load(memory);
        drop(graph);
        let search = |&(source, target): &(u32, Option<u32>)| {
            let goal = target.filter(|_| !is_whole).map_or(Goal::All, self.goal);
            match self.frontiers {
                Frontiers::Queue => bfs::classic(&adjacency, source, goal, |_, _| {}),
                Frontiers::Rotating => bfs::rotating(&adjacency, source, goal, |_, _| {}),
            }
        };
        self.report(memory, &pairs.iter().map(search).collect::<Vec<_>>(), is_whole);
        Ok(())
    }
}

/// A search costs as much as its target is far, so ten independent targets would leave the total to
/// chance by 18%. Instead the first of n targets is drawn from the nearest nth of the vertices, the
/// second from the next nth, and so on, which gives the same expected total.
fn stratify(pairs: &mut [(u32, Option<u32>)], graph: &Graph) {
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

impl Bfs {
    fn report(&self, memory: &impl Memory, searches: &[Search], is_whole: bool) {
        let all = |figure: fn(&Search) -> u64| searches.iter().map(figure);
        let sum = |figure| all(figure).fold(0, u64::saturating_add);
        let (reached, frontiers) = (sum(|s| s.reached), sum(|s| s.frontiers.into()));
        if is_whole {
            memory.result("reached", reached);
            memory.result("depth", all(|s| u64::from(s.frontiers) - 1).max().unwrap_or(0));
            memory.result("distance_sum", sum(|s| s.distance_sum));
        } else if self.input.is_random() {
            memory.result("connected", sum(|s| s.distance.is_some().into()));
            memory.result("distance_sum", sum(|s| s.distance.unwrap_or(0).into()));
        } else {
            let distance = searches[0].distance.map(u64::from);
            memory.result("distance", distance.map_or(Value::Missing, Value::Count));
        }
        memory.result("frontiers", frontiers as f64 / searches.len() as f64);
        memory.result("max_frontier", all(|s| s.largest_frontier).max().unwrap_or(0));
        memory.result("average_frontier", reached as f64 / frontiers.max(1) as f64);
    }
}
