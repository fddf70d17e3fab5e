use aram_tracer::{Array, Memory};

use super::heavy::HeavyVertices;
use super::queue::{Queue, QueueSize};
use super::{Paths, UNREACHED, unreached};
use crate::graph::{Adjacency, Weight, Weighted};

/// When a vertex whose neighbours are all visited leaves the active set, which is what each phase
/// scans. The mark is the sign bit of its distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Retire {
    /// As its distance is written, so that the mark costs no write of its own. A vertex that
    /// misses this chance is skipped once the search is past it by more than an arc usually weighs.
    /// The few with a heavier arc are marked too, and go into a list that each phase also scans.
    OnVisit,
    /// In the first scan that finds it finished, which dirties its line a second time.
    OnScan,
    /// The same, but that write is left out of the trace. No real search is as cheap.
    OnScanUntraced,
}

/// Dijkstra's algorithm with a queue that fits the cache, so that only final distances are
/// written. The queue forgets its farthest vertices when it is full; when it runs dry, a new phase
/// refills it by scanning the arcs of the active set.
///
/// A recording must [reserve](aram_tracer::Recording::reserve) the bytes that `size` was made for.
pub fn phased<W: Weight, M: Memory>(
    graph: &Adjacency<Weighted<W>, M>,
    source: u32,
    size: QueueSize,
    retire: Retire,
) -> Paths<M> {
    phased_with(graph, source, size, retire, Lookups::Needed)
}

/// Where a search that retires vertices in its scans reads the distance of every neighbour, even if
/// the weight has already ruled the arc out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lookups {
    Needed,
    AllInScans,
    All,
}

pub(crate) fn phased_with<W: Weight, M: Memory>(
    graph: &Adjacency<Weighted<W>, M>,
    source: u32,
    size: QueueSize,
    retire: Retire,
    lookups: Lookups,
) -> Paths<M> {
    let (memory, vertices) = (graph.memory(), graph.vertices());
    let distances = unreached(memory, vertices);
    let queue = Queue::new(memory, size, vertices);
    let may_scan = queue.capacity() <= vertices;
    let heavy =
        (retire == Retire::OnVisit && may_scan).then(|| HeavyVertices::new(memory, vertices));
    let mut search = Search { graph, distances, queue, retire, lookups, heavy, radius: 0.0 };
    search.queue.relax(source, 0.0);
    search.visit_all();
    let mut phases = 1;
    // A queue that runs dry without having forgotten anything has seen all that can be reached.
    while search.queue.reopen() {
        phases += 1;
        search.scan();
        search.visit_all();
    }
    Paths { distances: search.distances, phases }
}

/// Which neighbours of a vertex are looked up, to see whether they are visited.
#[derive(Clone, Copy)]
enum Look {
    /// Those that an arc reaches within the horizon. Short of this distance, all are visited.
    Near(f64),
    /// Those within the horizon, and the others until one is unvisited.
    UntilUnvisited,
    All,
}

struct Search<'a, W, M: Memory> {
    graph: &'a Adjacency<Weighted<W>, M>,
    distances: Array<f64, M>,
    queue: Queue<M>,
    retire: Retire,
    lookups: Lookups,
    /// Only if vertices retire on their visit, and there may be a scan.
    heavy: Option<HeavyVertices<M>>,
    /// The distance of the last vertex visited. All nearer ones are visited too.
    radius: f64,
}

impl<W: Weight, M: Memory> Search<'_, W, M> {
    fn visit_all(&mut self) {
        let look = match self.lookups {
            Lookups::All => Look::All,
            _ if self.heavy.is_some() => Look::UntilUnvisited,
            _ => Look::Near(0.0),
        };
        let _phase = self.graph.memory().phase("visit");
        while let Some((vertex, distance)) = self.queue.pop() {
            self.radius = distance;
            let pending = self.relax_arcs(vertex, distance, look);
            let is_marked = match &mut self.heavy {
                Some(heavy) => heavy.offer(vertex, distance, pending) || pending.is_none(),
                None => false,
            };
            self.distances.write(vertex as usize, if is_marked { -distance } else { distance });
        }
    }

    fn scan(&mut self) {
        let look = if self.lookups == Lookups::Needed { Look::UntilUnvisited } else { Look::All };
        let _phase = self.graph.memory().phase("scan");
        for vertex in 0..self.distances.len() {
            let distance = self.distances.read(vertex);
            if distance == UNREACHED || distance.is_sign_negative() {
                continue;
            }
            if let Some(heavy) = &self.heavy {
                if distance + heavy.limit() >= self.radius {
                    self.relax_arcs(vertex as u32, distance, Look::Near(self.radius));
                }
            } else if self.relax_arcs(vertex as u32, distance, look).is_none() {
                match self.retire {
                    Retire::OnScanUntraced => self.distances.untraced_mut()[vertex] = -distance,
                    _ => self.distances.write(vertex, -distance),
                }
            }
        }
        for index in 0..self.heavy.as_ref().map_or(0, HeavyVertices::len) {
            let listed = self.heavy.as_ref().and_then(|heavy| heavy.reaching(index, self.radius));
            if let Some((vertex, distance)) = listed {
                self.relax_arcs(vertex, distance, Look::Near(self.radius));
            }
        }
    }

    /// Offers each unvisited neighbour within the horizon to the queue. Returns the heaviest weight
    /// of the *pending* arcs: those not known to lead to a visited vertex.
    #[inline]
    fn relax_arcs(&mut self, vertex: u32, distance: f64, look: Look) -> Option<f64> {
        let mut pending: Option<f64> = None;
        for arc in self.graph.arcs(vertex) {
            let weight: f64 = arc.weight.into();
            let through = distance + weight;
            let is_near = through < self.queue.horizon();
            let looks = match look {
                Look::Near(radius) if through < radius => continue,
                Look::Near(_) => is_near,
                Look::UntilUnvisited => is_near || pending.is_none(),
                Look::All => true,
            };
            if looks && self.distances.read(arc.to as usize) != UNREACHED {
                continue;
            }
            pending = Some(pending.map_or(weight, |heaviest| heaviest.max(weight)));
            if is_near {
                self.queue.relax(arc.to, through);
            }
        }
        pending
    }
}
