use std::sync::Arc;

use aram_tracer::{Failure, Memory, Value};
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::graph_input::{
    BY_QUERY, FORMAT, FROM, GRAPH, GraphInput, OFFSETS, QUERIES, SHUFFLE, SIDE, SOURCE, TO, WEIGHT,
};
use super::job::{Context, Experiment, Job};
use super::{CACHE, SEED, WorkloadInfo};
use crate::dijkstra::{self, HeapOf, Lookups, QueueSize, Retire};
use crate::graph::{Graph, Weight};

const HEAP: Parameter = Parameter::new(
    "heap",
    "pairs",
    "what the heap holds: pairs of a vertex and its distance, or vertices",
);
const SHARE: Parameter =
    Parameter::new("share", "0.4", "share of the cache that the queue reserves");
const EPSILON: Parameter =
    Parameter::new("epsilon", "0.25", "a full queue is cut to 1/(1 + epsilon) of its size");
const RETIRE: Parameter = Parameter::new(
    "retire",
    "visit",
    "when a finished vertex is marked: on its visit, at no cost; in a scan, with a second write; \
     or scan-untraced, which leaves that write out",
);
const LOOKUPS: Parameter = Parameter::new(
    "lookups",
    "needed",
    "unless retire=visit, which neighbours it looks up: those needed, all-in-scans, or all",
);

pub(super) const BINARY_HEAP: WorkloadInfo = WorkloadInfo {
    name: "dijkstra",
    help: "Dijkstra's shortest paths with a binary heap",
    parameters: &[
        GRAPH, FORMAT, FROM, TO, WEIGHT, SIDE, SHUFFLE, OFFSETS, SOURCE, QUERIES, BY_QUERY, HEAP,
        SEED,
    ],
    build: build_binary_heap,
};

pub(super) const PHASED: WorkloadInfo = WorkloadInfo {
    name: "phased-dijkstra",
    help: "Dijkstra's shortest paths in phases, with a queue that is pinned in the cache",
    parameters: &[
        GRAPH, FORMAT, FROM, TO, WEIGHT, SIDE, SHUFFLE, OFFSETS, SOURCE, QUERIES, BY_QUERY, CACHE,
        SHARE, EPSILON, RETIRE, LOOKUPS, SEED,
    ],
    build: build_phased,
};

#[derive(Debug)]
struct Dijkstra {
    input: GraphInput,
    queue: Queue<Sizing>,
}

#[derive(Clone, Copy, Debug)]
enum Queue<S> {
    Heap(HeapOf),
    Phased { size: S, retire: Retire, lookups: Lookups },
}

/// What gives the queue's size once the cache is known.
#[derive(Clone, Copy, Debug)]
struct Sizing {
    share: f64,
    epsilon: f64,
}

fn build_binary_heap(arguments: &Arguments) -> Result<Arc<dyn Job>, SpecError> {
    let choices = [("pairs", HeapOf::Pairs), ("vertices", HeapOf::Vertices)];
    let queue = Queue::Heap(arguments.choice(HEAP.name, &choices)?);
    Ok(Arc::new(Dijkstra { input: GraphInput::parse(arguments)?, queue }))
}

fn build_phased(arguments: &Arguments) -> Result<Arc<dyn Job>, SpecError> {
    let sizing = Sizing {
        share: arguments.real(SHARE.name, 0.001..=1.0)?,
        epsilon: arguments.real(EPSILON.name, 0.01..=100.0)?,
    };
    let choices = [
        ("visit", Retire::OnVisit),
        ("scan", Retire::OnScan),
        ("scan-untraced", Retire::OnScanUntraced),
    ];
    let retire = arguments.choice(RETIRE.name, &choices)?;
    let choices =
        [("needed", Lookups::Needed), ("all-in-scans", Lookups::AllInScans), ("all", Lookups::All)];
    let lookups = arguments.choice(LOOKUPS.name, &choices)?;
    if lookups != Lookups::Needed && retire == Retire::OnVisit {
        return Err(arguments.invalid(LOOKUPS.name, "left out with retire=visit"));
    }
    let queue = Queue::Phased { size: sizing, retire, lookups };
    Ok(Arc::new(Dijkstra { input: GraphInput::parse(arguments)?, queue }))
}

impl Experiment for Dijkstra {
    fn pinned_bytes(&self, context: Context) -> u64 {
        let Queue::Phased { size: sizing, .. } = self.queue else { return 0 };
        (sizing.share * context.cache_bytes as f64).round() as u64
    }

    fn run<M: Memory>(&self, memory: &M, context: Context) -> Result<(), Failure> {
        let queue = match self.queue {
            Queue::Heap(elements) => Queue::Heap(elements),
            Queue::Phased { size: sizing, retire, lookups } => {
                let bytes = self.pinned_bytes(context);
                let size = QueueSize::within(bytes, sizing.epsilon).ok_or_else(|| {
                    format!("{bytes} bytes are too few for the queue: give a larger cache or share")
                })?;
                Queue::Phased { size, retire, lookups }
            }
        };
        let graph = self.input.graph(memory, context.seed)?;
        match graph.has_whole_weights() {
            true => self.search::<u32, M>(memory, graph, queue, context.seed),
            false => self.search::<f64, M>(memory, graph, queue, context.seed),
        }
    }
}

impl Dijkstra {
    fn search<W: Weight, M: Memory>(
        &self,
        memory: &M,
        graph: Graph,
        queue: Queue<QueueSize>,
        seed: u64,
    ) -> Result<(), Failure> {
        let pairs = self.input.pairs(&graph, seed)?;
        let adjacency = self.input.traced_as_asked(graph.load_weighted::<W, M>(memory, seed)?);
        let mut whole_sum = graph.has_whole_weights().then_some(0u64);
        drop(graph);
        let (mut reached, mut sum, mut phases) = (0u64, 0.0, 0);
        for (index, &(source, _)) in pairs.iter().enumerate() {
            let _phase = self.input.begin_query(memory, index);
            let paths = match queue {
                Queue::Phased { size, retire, lookups } => {
                    dijkstra::phased_with(&adjacency, source, size, retire, lookups)
                }
                Queue::Heap(elements) => dijkstra::binary_heap(&adjacency, source, elements),
            };
            for distance in paths.untraced().flatten() {
                reached += 1;
                sum += distance;
                whole_sum = whole_sum.and_then(|sum| sum.checked_add(distance as u64));
            }
            phases += paths.phases();
        }
        memory.result("reached", reached);
        memory.result("distance_sum", whole_sum.map_or(Value::Real(sum), Value::Count));
        if let Queue::Phased { .. } = queue {
            memory.result("phases", phases);
        }
        Ok(())
    }
}
