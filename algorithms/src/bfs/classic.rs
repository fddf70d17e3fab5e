use aram_tracer::Memory;

use super::{BACKWARD, Goal, Search};
use crate::graph::Adjacency;

/// What the search stores for each vertex.
trait Mark: Copy + PartialEq {
    const ARRAY: &str;
    const UNSEEN: Self;

    fn new(distance: u32, direction: u32) -> Self;

    /// The vertex's distance from the other end, if it was not seen from this `direction`.
    fn opposite(self, direction: u32) -> Option<u32>;
}

impl Mark for bool {
    const ARRAY: &str = "visited";
    const UNSEEN: Self = false;

    fn new(_: u32, _: u32) -> Self {
        true
    }

    fn opposite(self, _: u32) -> Option<u32> {
        None
    }
}

impl Mark for u32 {
    const ARRAY: &str = "distances";
    const UNSEEN: Self = u32::MAX;

    fn new(distance: u32, direction: u32) -> Self {
        distance | direction
    }

    fn opposite(self, direction: u32) -> Option<u32> {
        (self & BACKWARD != direction).then_some(self & !BACKWARD)
    }
}

/// Searches with a queue and an array over all vertices, which it fills first: a flag for each or,
/// for [`Goal::Meet`], a 4-byte distance and direction.
///
/// `visit` is told each vertex that is expanded, and its distance from where its search began.
pub fn classic<M: Memory>(
    graph: &Adjacency<u32, M>,
    source: u32,
    goal: Goal,
    visit: impl FnMut(u32, u32),
) -> Search {
    classic_with(graph, source, goal, false, visit)
}

/// If it `reads_own_mark`, it looks up each vertex that leaves the queue, as a search must that
/// does not count its levels.
pub(crate) fn classic_with<M: Memory>(
    graph: &Adjacency<u32, M>,
    source: u32,
    goal: Goal,
    reads_own_mark: bool,
    visit: impl FnMut(u32, u32),
) -> Search {
    match goal {
        _ if goal.is_at(source) => Search::default().found_at(0),
        Goal::Meet(_) => search::<u32, M>(graph, source, goal, reads_own_mark, visit),
        Goal::All | Goal::Find(_) => search::<bool, M>(graph, source, goal, reads_own_mark, visit),
    }
}

fn search<K: Mark, M: Memory>(
    graph: &Adjacency<u32, M>,
    source: u32,
    goal: Goal,
    reads_own_mark: bool,
    mut visit: impl FnMut(u32, u32),
) -> Search {
    let memory = graph.memory();
    let phase = memory.phase("fill");
    let mut marks = memory.filled(K::ARRAY, graph.vertices(), K::UNSEEN);
    drop(phase);

    let _phase = memory.phase("search");
    let mut queue = memory.allocate("queue", graph.vertices());
    let (mut search, mut head, mut tail, mut sizes) = (Search::default(), 0, 0, [0; 2]);
    for (vertex, direction) in goal.starts(source) {
        marks.write(vertex as usize, K::new(0, direction));
        queue.write(tail, vertex | direction);
        tail += 1;
        sizes[usize::from(direction == BACKWARD)] += 1;
    }
    while goal.continues(sizes) {
        let distance = search.begin_frontier(std::mem::take(&mut sizes));
        let frontier = std::mem::replace(&mut head, tail)..tail;
        for position in frontier {
            let entry = queue.read(position);
            let (vertex, direction) = (entry & !BACKWARD, entry & BACKWARD);
            if reads_own_mark {
                marks.read(vertex as usize);
            }
            visit(vertex, distance);
            for neighbour in graph.arcs(vertex) {
                let mark = marks.read(neighbour as usize);
                if mark == K::UNSEEN {
                    if goal == Goal::Find(neighbour) {
                        return search.found_at(distance + 1);
                    }
                    marks.write(neighbour as usize, K::new(distance + 1, direction));
                    queue.write(tail, neighbour | direction);
                    tail += 1;
                    sizes[usize::from(direction == BACKWARD)] += 1;
                } else if let Some(rest) = mark.opposite(direction) {
                    // The forward half of a frontier comes first, so the first meeting is the best.
                    return search.found_at(distance + 1 + rest);
                }
            }
        }
    }
    search
}
