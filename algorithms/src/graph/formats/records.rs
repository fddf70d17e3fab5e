//! What the formats share: words, numbers, and a list of edges that is held to its declared size.

use std::fmt::Display;

use aram_traces::Error;
use aram_traces::memory::Grow;
use aram_traces::text::{Line, Lines};

use crate::graph::{Graph, Ids, MOST_ISOLATED_VERTICES, MOST_RECORDS, MOST_VERTICES, Weights};

/// No sum of weights up to this overflows.
const MOST_WEIGHT: f64 = 1e100;

pub(super) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// The words of a line, if there are exactly `N`.
pub(super) fn exactly<'a, const N: usize>(
    mut words: impl Iterator<Item = &'a [u8]>,
) -> Option<[&'a [u8]; N]> {
    let found = [(); N].map(|()| words.next().unwrap_or_default());
    (found.iter().all(|word| !word.is_empty()) && words.next().is_none()).then_some(found)
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    aram_traces::text::is_hash_comment(line) || line.trim_ascii_start().starts_with(b"%")
}

pub(super) fn is_blank(line: &[u8]) -> bool {
    line.trim_ascii().is_empty()
}

pub(super) fn whole(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}

pub(super) fn real(word: &[u8]) -> Option<f64> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// Unlike [`real`], this takes `Nan` and `Infinity` for words.
pub(super) fn is_numeral(word: &[u8]) -> bool {
    word.iter().any(u8::is_ascii_digit) && real(word).is_some()
}

/// The start of a word, safe to print.
pub(in crate::graph) fn quoted(word: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&word[..word.len().min(40)]))
}

pub(super) fn unreadable(lines: &Lines, cause: impl Display) -> Error {
    Error::Unreadable { file: lines.name().to_owned(), cause: cause.to_string() }
}

/// The weights of a file's records, or the first reason why shortest paths cannot use them.
#[derive(Default)]
pub(super) struct WeightList {
    weights: Vec<f64>,
    fault: Option<(u64, String)>,
}

impl WeightList {
    pub(super) fn push(&mut self, line: &Line, word: &[u8]) -> Result<(), Error> {
        let not_a_number = || line.error(format!("expected a weight, found {}", quoted(word)));
        let weight = real(word).ok_or_else(not_a_number)?;
        if weight < 0.0 {
            self.spoil(line, || format!("negative weight {weight}: shortest paths need 0 or more"));
        } else if weight > MOST_WEIGHT || weight.is_nan() {
            self.spoil(line, || {
                format!("expected a weight up to {MOST_WEIGHT:e}, found {weight:e}")
            });
        }
        self.weights.grow(weight);
        Ok(())
    }

    pub(super) fn spoil(&mut self, line: &Line, cause: impl FnOnce() -> String) {
        self.fault.get_or_insert_with(|| (line.number(), cause()));
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn finish(self, lines: &Lines) -> Weights {
        match self.fault {
            Some((line, cause)) => Weights::Unusable { file: lines.name().to_owned(), line, cause },
            None if self.weights.is_empty() => Weights::Absent,
            None => Weights::Given(self.weights),
        }
    }
}

/// The edges of a file that declares its size. Nothing is allocated on the strength of that.
pub(super) struct Records {
    pub vertices: u64,
    pub declared: u64,
    pub edges: Vec<[u32; 2]>,
    pub weights: WeightList,
    first_id: u64,
}

impl Records {
    pub(super) fn new(
        line: &Line,
        vertices: u64,
        declared: u64,
        first_id: u64,
    ) -> Result<Self, Error> {
        let cause = if vertices > MOST_VERTICES {
            format!("{vertices} vertices exceed the limit of {MOST_VERTICES}")
        } else if declared > MOST_RECORDS {
            format!("{declared} edges exceed the limit of {MOST_RECORDS}")
        } else if vertices > 2 * declared + MOST_ISOLATED_VERTICES {
            format!(
                "{vertices} vertices with {declared} edges exceed the limit of \
                 {MOST_ISOLATED_VERTICES} isolated vertices"
            )
        } else if vertices == 0 {
            "the graph has no vertices".to_owned()
        } else {
            let (edges, weights) = Default::default();
            return Ok(Self { vertices, declared, edges, weights, first_id });
        };
        Err(line.error(cause))
    }

    pub(super) fn vertex(&self, line: &Line, word: &[u8]) -> Result<u32, Error> {
        let ids = self.first_id..self.first_id + self.vertices;
        let id = whole(word).filter(|id| ids.contains(id)).ok_or_else(|| {
            let (first, last) = (ids.start, ids.end - 1);
            line.error(format!("expected a vertex from {first} to {last}, found {}", quoted(word)))
        })?;
        Ok((id - self.first_id) as u32)
    }

    pub(super) fn push(&mut self, line: &Line, edge: [u32; 2]) -> Result<(), Error> {
        if self.edges.len() as u64 == self.declared {
            return Err(line.error(format!("more than the {} edges declared", self.declared)));
        }
        self.edges.grow(edge);
        Ok(())
    }

    pub(super) fn push_ids(&mut self, line: &Line, [from, to]: [&[u8]; 2]) -> Result<(), Error> {
        self.push(line, [self.vertex(line, from)?, self.vertex(line, to)?])
    }

    pub(super) fn finish(self, lines: &Lines) -> Result<Graph, Error> {
        let (found, declared) = (self.edges.len(), self.declared);
        if (found as u64) < declared {
            return Err(lines.error(format!("the file ends after {found} of {declared} edges")));
        }
        let (weights, ids) = (self.weights.finish(lines), Ids::CountedFrom(self.first_id));
        Ok(Graph::from_edges(self.vertices as usize, &self.edges, weights, ids))
    }
}
