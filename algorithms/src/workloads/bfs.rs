use std::sync::Arc;

use aram_tracer::{Failure, Memory, Value};
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::graph_input::{
    BY_QUERY, FORMAT, FROM, GRAPH, GraphInput, OFFSETS, Pair, QUERIES, SHUFFLE, SIDE, SOURCE,
    TARGET, TO, WEIGHT,
};
use super::job::{Context, Experiment, Job};
use super::keys::flag;
use super::targets::{EXPLORED, TARGETS, Targets};
use super::{SEED, WorkloadInfo};
use crate::bfs::{self, Goal, Search};

const WHOLE: Parameter = Parameter::new(
    "whole",
    "false",
    "whether to ignore targets, and search all that can be reached",
);
const OWN_MARK: Parameter = Parameter::new(
    "own-mark",
    "false",
    "whether it also reads the flag or distance of each vertex that leaves the queue",
);
const WITH_QUEUE: &[Parameter] = &[
    OWN_MARK, GRAPH, FORMAT, FROM, TO, WEIGHT, SIDE, SHUFFLE, OFFSETS, SOURCE, TARGET, QUERIES,
    TARGETS, EXPLORED, BY_QUERY, WHOLE, SEED,
];
const WITH_SETS: &[Parameter] = WITH_QUEUE.split_at(1).1;

pub(super) const CLASSIC: WorkloadInfo = WorkloadInfo {
    name: "bfs",
    help: "Breadth-first search with a queue and an array of visited flags",
    parameters: WITH_QUEUE,
    build: |arguments| build(queue(arguments)?, Goal::Find, arguments),
};

pub(super) const ROTATING: WorkloadInfo = WorkloadInfo {
    name: "bfs-rotating",
    help: "Breadth-first search that keeps only three frontiers, in 2-level hash tables",
    parameters: WITH_SETS,
    build: |arguments| build(Frontiers::Rotating, Goal::Find, arguments),
};

pub(super) const BIDIRECTIONAL: WorkloadInfo = WorkloadInfo {
    name: "bfs-bidir",
    help: "Breadth-first search from both source and target",
    parameters: WITH_QUEUE,
    build: |arguments| build(queue(arguments)?, Goal::Meet, arguments),
};

pub(super) const BIDIRECTIONAL_ROTATING: WorkloadInfo = WorkloadInfo {
    name: "bfs-bidir-rotating",
    help: "Breadth-first search from both source and target, in three shared frontiers",
    parameters: WITH_SETS,
    build: |arguments| build(Frontiers::Rotating, Goal::Meet, arguments),
};

#[derive(Clone, Copy, Debug)]
enum Frontiers {
    Queue { reads_own_mark: bool },
    Rotating,
}

fn queue(arguments: &Arguments) -> Result<Frontiers, SpecError> {
    Ok(Frontiers::Queue { reads_own_mark: flag(arguments, OWN_MARK.name)? })
}

#[derive(Debug)]
struct Bfs {
    input: GraphInput,
    frontiers: Frontiers,
    goal: fn(u32) -> Goal,
    whole: bool,
    targets: Targets,
}

fn build(
    frontiers: Frontiers,
    goal: fn(u32) -> Goal,
    arguments: &Arguments,
) -> Result<Arc<dyn Job>, SpecError> {
    let (input, whole) = (GraphInput::parse(arguments)?, flag(arguments, WHOLE.name)?);
    let targets = Targets::parse(arguments, input.is_random() && !whole)?;
    Ok(Arc::new(Bfs { input, frontiers, goal, whole, targets }))
}

impl Experiment for Bfs {
    fn run<M: Memory>(&self, memory: &M, Context { seed, .. }: Context) -> Result<(), Failure> {
        let graph = self.input.graph(memory, seed)?;
        let mut pairs = self.input.pairs(&graph, seed)?;
        let is_whole = self.whole || pairs[0].1.is_none();
        if self.input.is_random() && !is_whole {
            self.targets.choose(&mut pairs, &graph, seed)?;
        }
        let adjacency = self.input.load(&graph, memory);
        drop(graph);
        let search = |(index, &(source, target)): (usize, &Pair)| {
            let _phase = self.input.begin_query(memory, index);
            let goal = target.filter(|_| !is_whole).map_or(Goal::All, self.goal);
            match self.frontiers {
                Frontiers::Queue { reads_own_mark } => {
                    bfs::classic_with(&adjacency, source, goal, reads_own_mark, |_, _| {})
                }
                Frontiers::Rotating => bfs::rotating(&adjacency, source, goal, |_, _| {}),
            }
        };
        self.report(memory, &pairs.iter().enumerate().map(search).collect::<Vec<_>>(), is_whole);
        Ok(())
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
