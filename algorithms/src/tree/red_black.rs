//! `join` for red-black trees: hang the lower tree under a red node where the black heights
//! match, and repair two reds in a row on the way back. A root may be red.
//!
//! A node's rank is twice its black height, plus one if it is red.

use aram_tracer::Memory;

use super::nodes::{LEFT, Link, Nodes, RIGHT, arrange};

pub(super) const RED_LEAF: u32 = red(0);

/// The number of black nodes on each path down from a node, itself included.
pub(super) const fn black_height(rank: u32) -> u32 {
    rank / 2
}

pub(super) const fn is_red(rank: u32) -> bool {
    rank % 2 == 1
}

const fn red(height_below: u32) -> u32 {
    2 * height_below + 1
}

const fn black(height_below: u32) -> u32 {
    2 * height_below + 2
}

#[inline]
pub(super) fn join<K: Copy + Default, V: Copy + Default, M: Memory>(
    nodes: &mut Nodes<K, V, M>,
    middle: Link,
    sides: [Link; 2],
    keeps_black: bool,
) -> Link {
    let ranks = sides.map(|link| nodes.rank(link));
    let heights = ranks.map(black_height);
    if heights[LEFT] == heights[RIGHT] {
        let old = nodes.head(middle);
        let stays_black = keeps_black && !is_red(old.rank) && old.children == sides;
        let colour = if stays_black || ranks.into_iter().any(is_red) { black } else { red };
        return nodes.relink(middle, old, sides, colour(heights[LEFT]));
    }
    let side = if heights[LEFT] < heights[RIGHT] { LEFT } else { RIGHT };
    let root = descend(nodes, sides[1 - side], middle, sides[side], heights[side], side);
    let head = nodes.head(root);
    if is_red(head.rank) && is_red(nodes.rank(head.children[side])) {
        nodes.relink(root, head, head.children, black(black_height(head.rank)));
    }
    root
}

/// Joins `low`, of black height `height`, onto that `side` of `high`.
fn descend<K: Copy + Default, V: Copy + Default, M: Memory>(
    nodes: &mut Nodes<K, V, M>,
    high: Link,
    middle: Link,
    low: Link,
    height: u32,
    side: usize,
) -> Link {
    let rank = nodes.rank(high);
    if !is_red(rank) && black_height(rank) == height {
        return nodes.link(middle, arrange(side, low, high), red(height));
    }
    let old = nodes.head(high);
    let outer = old.children[1 - side];
    let joined = descend(nodes, old.children[side], middle, low, height, side);
    let child = nodes.head(joined);
    let (inner, far) = (child.children[1 - side], child.children[side]);
    if is_red(rank) || !is_red(child.rank) || !is_red(nodes.rank(far)) {
        return nodes.relink(high, old, arrange(side, joined, outer), rank);
    }
    let grandchild = nodes.head(far);
    nodes.relink(far, grandchild, grandchild.children, rank);
    nodes.relink(high, old, arrange(side, inner, outer), rank);
    nodes.relink(joined, child, arrange(side, far, high), red(black_height(rank)))
}
