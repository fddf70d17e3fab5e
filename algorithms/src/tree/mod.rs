//! Ordered sets and maps: balanced trees built on `join`, after Blelloch, Ferizovic and Sun,
//! *Just Join for Parallel Ordered Sets* (2016).
//!
//! Trees that are to be combined share a [`Forest`], which holds their nodes. Only `join` knows
//! the [`Balance`]; every other operation is written once.
//!
//! ```
//! use aram_algorithms::tree::{Balance, Forest};
//!
//! let mut sets = Forest::new(&aram_tracer::Native, Balance::Treap, 16, 1);
//! let odd = sets.from_sorted(3, |i| (2 * i + 1, ()));
//! let small = sets.from_sorted(3, |i| (i, ()));
//! let both = sets.union(odd, small);
//! assert_eq!(sets.iter(&both).map(|(key, ())| key).collect::<Vec<_>>(), [0, 1, 2, 3, 5]);
//! ```

mod inspect;
mod nodes;
mod operations;
mod red_black;
mod rotating;
mod treap;

use std::cmp::Ordering;

use aram_tracer::{Memory, Traced};

use crate::random::Random;
use nodes::{LEFT, Link, NIL, Nodes, RIGHT};

/// How a tree is kept balanced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Balance {
    /// The heights of siblings differ by at most one.
    Avl,
    /// No red node has a red child, and all paths have equally many black nodes.
    RedBlack,
    /// No node's random priority exceeds its parent's.
    Treap,
    /// Each of two siblings has at least 29% of their weight.
    WeightBalanced,
}

/// A set or map, meaningful only to the [`Forest`] that made it. The default is the empty tree.
#[derive(Debug, Default)]
#[must_use = "a dropped tree keeps its nodes: give them back with `Forest::free`"]
pub struct Tree(Link);

impl Tree {
    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.0 == NIL
    }
}

/// The nodes of any number of trees from `K` to `V`. For sets, `V` is `()`.
///
/// A node holds its key, its value and 12 more bytes. Operations reuse the nodes of their
/// operands, and never write a field that does not change.
#[derive(Debug)]
pub struct Forest<K, V = (), M: Memory = Traced> {
    nodes: Nodes<K, V, M>,
    balance: Balance,
    priorities: Random,
    keeps_black: bool,
}

impl<K: Copy + Default + Ord, V: Copy + Default, M: Memory> Forest<K, V, M> {
    /// A forest with room for `capacity` nodes. Beyond that it reuses freed nodes, and failing
    /// those it grows, at the cost of a copy. `seed` draws the priorities of treaps.
    pub fn new(memory: &M, balance: Balance, capacity: usize, seed: u64) -> Self {
        let priorities = Random::new(seed, "priorities");
        Self { nodes: Nodes::new(memory, capacity), balance, priorities, keeps_black: false }
    }

    /// Whether a red-black `join` leaves a black node black if it gives it the children that it had.
    pub(crate) fn keeping_black(self, keeps_black: bool) -> Self {
        Self { keeps_black, ..self }
    }

    /// The tree of `entry(0)`, …, `entry(len - 1)`, whose keys must strictly ascend.
    pub fn from_sorted(&mut self, len: usize, mut entry: impl FnMut(usize) -> (K, V)) -> Tree {
        Tree(self.build(0..len, &mut entry))
    }

    /// The value of `key`.
    pub fn get(&self, tree: &Tree, key: &K) -> Option<V> {
        let mut link = tree.0;
        while link != NIL {
            let (stored, children) = self.nodes.expose(link);
            link = match key.cmp(&stored) {
                Ordering::Less => children[LEFT],
                Ordering::Equal => return Some(self.nodes.value(link)),
                Ordering::Greater => children[RIGHT],
            };
        }
        None
    }

    /// Sets the value of `key`, and returns the value that it had.
    pub fn insert(&mut self, tree: &mut Tree, key: K, value: V) -> Option<V> {
        let old;
        (tree.0, old) = self.insert_below(tree.0, key, value);
        old
    }

    /// Removes `key`, and returns the value that it had.
    pub fn remove(&mut self, tree: &mut Tree, key: &K) -> Option<V> {
        let old;
        (tree.0, old) = self.remove_below(tree.0, key);
        old
    }

    /// Joins two trees and an entry. `key` must be above all of `left` and below all of `right`.
    pub fn join(&mut self, left: Tree, key: K, value: V, right: Tree) -> Tree {
        let middle = self.new_node(key, value);
        Tree(self.join_at(middle, [left.0, right.0]))
    }

    /// The entries below `key`, its value, and the entries above it.
    pub fn split(&mut self, tree: Tree, key: &K) -> (Tree, Option<V>, Tree) {
        let ([left, right], found) = self.split_at(tree.0, key);
        (Tree(left), found.map(|node| self.nodes.take_value(node)), Tree(right))
    }

    /// The entries of either tree, with the value from `first` where both have the key.
    /// It writes least if `first` is the larger.
    pub fn union(&mut self, first: Tree, second: Tree) -> Tree {
        Tree(self.combine(first.0, second.0, operations::UNION))
    }

    /// The entries of `first` whose keys are in `second`.
    pub fn intersection(&mut self, first: Tree, second: Tree) -> Tree {
        Tree(self.combine(first.0, second.0, operations::INTERSECTION))
    }

    /// The entries of `first` whose keys are not in `second`.
    pub fn difference(&mut self, first: Tree, second: Tree) -> Tree {
        Tree(self.combine(first.0, second.0, operations::DIFFERENCE))
    }

    /// Gives a tree's nodes back for reuse.
    pub fn free(&mut self, tree: Tree) {
        self.nodes.free_subtree(tree.0);
    }

    /// The entries, in ascending order.
    pub fn iter(&self, tree: &Tree) -> impl Iterator<Item = (K, V)> {
        let (mut link, mut path) = (tree.0, Vec::new());
        std::iter::from_fn(move || {
            while link != NIL {
                let (key, [left, right]) = self.nodes.expose(link);
                path.push((key, self.nodes.value(link), right));
                link = left;
            }
            let (key, value, right) = path.pop()?;
            link = right;
            Some((key, value))
        })
    }

    /// Makes one balanced tree of the node `middle` and the trees on either side of it.
    #[inline]
    fn join_at(&mut self, middle: Link, sides: [Link; 2]) -> Link {
        let nodes = &mut self.nodes;
        match self.balance {
            Balance::Avl => rotating::join::<rotating::Height, _, _, _>(nodes, middle, sides),
            Balance::RedBlack => red_black::join(nodes, middle, sides, self.keeps_black),
            Balance::Treap => treap::join(nodes, middle, sides),
            Balance::WeightBalanced => {
                rotating::join::<rotating::Weight, _, _, _>(nodes, middle, sides)
            }
        }
    }

    /// A node that is a valid tree of its own.
    fn new_node(&mut self, key: K, value: V) -> Link {
        let rank = match self.balance {
            Balance::Avl | Balance::WeightBalanced => 1,
            Balance::RedBlack => red_black::RED_LEAF,
            Balance::Treap => (self.priorities.bits() >> 32) as u32,
        };
        self.nodes.allocate(key, value, rank)
    }
}
