use std::hash::{Hash, Hasher};

use aram_tracer::Memory;

use super::{BACKWARD, Goal, Search};
use crate::graph::Adjacency;
use crate::hash::{HashSet, Shape};

/// A set is wiped and reused only if its last frontier pays for that, at so many slots a vertex.
/// Otherwise one huge frontier would make every later level as dear.
const SLOTS_PER_VERTEX: usize = 16;
/// This lets the two smallest levels be reused whatever they held.
const FEWEST_VERTICES: usize = 12;

/// A vertex and its direction. Both directions share the sets, so only the vertex is the key.
#[derive(Clone, Copy, Default)]
struct Entry(u32);

impl Entry {
    fn vertex(self) -> u32 {
        self.0 & !BACKWARD
    }

    fn direction(self) -> u32 {
        self.0 & BACKWARD
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.vertex() == other.vertex()
    }
}

impl Eq for Entry {}

impl Hash for Entry {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.vertex().hash(hasher);
    }
}

/// Searches with three frontiers, each a 2-level hash table, whose roles rotate: in an undirected
/// graph no edge skips a frontier. It writes little as long as they fit the cache, and its
/// accesses are linear in the vertices and arcs that it reaches.
///
/// `visit` is told each vertex that is expanded, and its distance from where its search began.
pub fn rotating<M: Memory>(
    graph: &Adjacency<u32, M>,
    source: u32,
    goal: Goal,
    mut visit: impl FnMut(u32, u32),
) -> Search {
    let mut search = Search::default();
    if goal.is_at(source) {
        return search.found_at(0);
    }
    let _phase = graph.memory().phase("search");
    let new_set = || HashSet::new(graph.memory(), "frontiers", Shape::new(2));
    let mut frontiers = [(); 3].map(|()| new_set());
    let [mut previous, mut current, mut next] = frontiers.each_mut();
    let mut sizes = [0; 2];
    for (vertex, direction) in goal.starts(source) {
        current.insert_new(Entry(vertex | direction));
        sizes[usize::from(direction == BACKWARD)] += 1;
    }
    while goal.continues(sizes) && search.distance.is_none() {
        let distance = search.begin_frontier(std::mem::take(&mut sizes));
        if next.slots() > SLOTS_PER_VERTEX * next.len().max(FEWEST_VERTICES) {
            *next = new_set();
        } else {
            next.clear();
        }
        for entry in current.iter() {
            visit(entry.vertex(), distance);
            let is_opposite = |other: Entry| other.direction() != entry.direction();
            for neighbour in graph.arcs(entry.vertex()) {
                let new = Entry(neighbour | entry.direction());
                if goal == Goal::Find(neighbour) {
                    return search.found_at(distance + 1);
                } else if search.distance.is_none() && previous.contains(&new) {
                    continue;
                }
                match current.get(&new) {
                    Some(known) if is_opposite(known) => return search.found_at(2 * distance + 1),
                    // After a meeting in `next`, only one in `current` would be shorter.
                    None if search.distance.is_none() => match next.get(&new) {
                        Some(known) if is_opposite(known) => {
                            search.distance = Some(2 * distance + 2)
                        }
                        Some(_) => {}
                        None => {
                            next.insert_new(new);
                            sizes[usize::from(entry.direction() == BACKWARD)] += 1;
                        }
                    },
                    _ => {}
                }
            }
        }
        (previous, current, next) = (current, next, previous);
    }
    search
}
