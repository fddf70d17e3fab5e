use aram_traces::memory::{expect_to_need, filled};

use super::{Graph, Ids, Weights};

impl Graph {
    /// The graph of these edges. [`Weights::Given`] has one weight for each of them.
    pub(super) fn from_edges(
        vertices: usize,
        edges: &[[u32; 2]],
        weights: Weights,
        ids: Ids,
    ) -> Self {
        let (offsets, neighbours, weights) = match weights {
            Weights::Given(weights) => {
                // The bits of doubles from +0 upwards are ordered as the doubles are.
                let (offsets, arcs) = rows(vertices, edges, |edge| weights[edge].abs().to_bits());
                let arcs = arcs.into_iter().map(|(to, bits)| (to, f64::from_bits(bits)));
                let (neighbours, weights) = arcs.unzip();
                (offsets, neighbours, Weights::Given(weights))
            }
            other => {
                let (offsets, arcs) = rows(vertices, edges, |_| ());
                (offsets, arcs.into_iter().map(|(to, ())| to).collect(), other)
            }
        };
        Self { offsets, neighbours, weights, ids, notes: Vec::new() }
    }
}

/// Sorted rows of both arcs of each edge, without loops, with the least label among duplicates.
fn rows<L: Copy + Default + Ord>(
    vertices: usize,
    edges: &[[u32; 2]],
    label: impl Fn(usize) -> L,
) -> (Vec<u32>, Vec<(u32, L)>) {
    let proper = || edges.iter().enumerate().filter(|(_, [a, b])| a != b);
    let mut offsets = filled(vertices + 1, 0u32);
    proper().flat_map(|(_, ends)| ends).for_each(|&end| offsets[end as usize] += 1);
    let mut total = 0;
    for offset in &mut offsets {
        total += *offset;
        *offset = total;
    }
    let mut arcs = filled(total as usize, (0, L::default()));
    for (edge, &[a, b]) in proper() {
        for (from, to) in [(a, b), (b, a)] {
            offsets[from as usize] -= 1;
            arcs[offsets[from as usize] as usize] = (to, label(edge));
        }
    }

    let mut kept = 0;
    for vertex in 0..vertices {
        let row = offsets[vertex] as usize..offsets[vertex + 1] as usize;
        arcs[row.clone()].sort_unstable();
        offsets[vertex] = kept as u32;
        let mut previous = None;
        for arc in row {
            if previous.replace(arcs[arc].0) != Some(arcs[arc].0) {
                arcs[kept] = arcs[arc];
                kept += 1;
            }
        }
    }
    offsets[vertices] = kept as u32;
    arcs.truncate(kept);
    // For the copies that a search makes, and its own arrays.
    expect_to_need(12 * kept as u64 + 16 * vertices as u64);
    (offsets, arcs)
}
