use std::collections::VecDeque;

use aram_traces::{Batch, Result, Source};

use super::split::Splitter;

/// Batches with few touches may still take room.
const MOST_BATCHES: usize = 256;
/// The lines of a small cache, with one to a set.
const PLACES: usize = 512;

/// The beginning of a trace, read ahead to see what kind of trace it is.
#[derive(Default)]
pub(crate) struct Lookahead {
    /// What each read gave: an error, or `None` at the end.
    held: VecDeque<Result<Option<Batch>>>,
    touches: usize,
}

impl Lookahead {
    /// Reads until it has so many `touches`.
    pub(crate) fn new(source: &mut dyn Source, splitter: Splitter, touches: usize) -> Self {
        let (mut ahead, mut found) = (Self { held: VecDeque::new(), touches }, 0);
        while found < touches && ahead.held.len() < MOST_BATCHES && ahead.goes_on() {
            let mut batch = Batch::new();
            let more = source.read(&mut batch);
            found += lines(&batch, splitter).take(touches).count();
            ahead.held.push_back(more.map(|more| more.then_some(batch)));
        }
        ahead
    }

    /// Whether more of the trace may follow.
    pub(crate) fn goes_on(&self) -> bool {
        self.held.back().is_none_or(|last| matches!(last, Ok(Some(_))))
    }

    /// Whether over half of its touches soon repeat a line, as a program's do.
    pub(crate) fn repeats(&self, splitter: Splitter) -> bool {
        let (mut latest, mut balance) = ([u64::MAX; PLACES], 0i64);
        let batches = self.held.iter().flatten().flatten();
        batches.flat_map(|batch| lines(batch, splitter)).take(self.touches).for_each(|line| {
            let is_repeat = std::mem::replace(&mut latest[line as usize % PLACES], line) == line;
            balance += if is_repeat { 1 } else { -1 };
        });
        balance > 0
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// As [`Source::read`], from the trace's start.
    pub(crate) fn read(&mut self, source: &mut dyn Source, batch: &mut Batch) -> Result<bool> {
        match self.held.pop_front() {
            Some(held) => Ok(held?.map(|held| *batch = held).is_some()),
            None => source.read(batch),
        }
    }
}

fn lines(batch: &Batch, splitter: Splitter) -> impl Iterator<Item = u64> {
    let accesses = batch.addresses().iter().zip(batch.kinds());
    accesses.flat_map(move |(&address, &kind)| splitter.touches(address, kind).map(|touch| touch.0))
}
