//! Replays two sources while looking for the first access at which they part.

use aram_traces::{Batch, Kind, Layout, Source};
use serde::Serialize;

use crate::sweep::Run;
use crate::{Outcome, Result, Sweep};

/// The first access at which two traces part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FirstDifference {
    /// The number of accesses before it, which both have in common.
    pub access: u64,
    /// A's access, or `None` if A ends here.
    pub a: Option<Located>,
    /// B's access, or `None` if B ends here.
    pub b: Option<Located>,
}

/// An access, and where it falls.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Located {
    /// Its first byte.
    pub address: u64,
    /// Its size in bytes.
    pub size: u32,
    /// Whether it writes.
    pub is_write: bool,
    /// The array that holds its first byte.
    pub array: Option<String>,
    /// The element of that array.
    pub index: Option<u64>,
    /// The path of the innermost phase.
    pub phase: Option<String>,
}

struct Side<'a> {
    source: &'a mut dyn Source,
    run: Run<'a>,
    batch: Batch,
    /// How much of `batch` has been compared.
    position: usize,
    /// As it was before `batch`.
    layout: Layout,
    ended: bool,
}

pub(super) fn run(
    sweep: &Sweep,
    a: &mut dyn Source,
    b: &mut dyn Source,
) -> Result<(Option<FirstDifference>, [Outcome; 2])> {
    let (mut a, mut b) = (Side::new(sweep, a)?, Side::new(sweep, b)?);
    let mut access = 0;
    let difference = loop {
        a.refill()?;
        b.refill()?;
        if a.ended && b.ended {
            break None;
        }
        let count = (a.batch.len() - a.position).min(b.batch.len() - b.position);
        let same = |&i: &usize| a.batch.access(a.position + i) == b.batch.access(b.position + i);
        let is_all_same = a.next_columns(count) == b.next_columns(count);
        let common = if is_all_same { count } else { (0..count).take_while(same).count() };
        (a.position, b.position) = (a.position + common, b.position + common);
        access += common as u64;
        if common < count || count == 0 {
            break Some(FirstDifference { access, a: a.locate()?, b: b.locate()? });
        }
    };
    Ok((difference, [a.finish()?, b.finish()?]))
}

impl<'a> Side<'a> {
    fn new(sweep: &'a Sweep, source: &'a mut dyn Source) -> Result<Self> {
        let run = Run::new(sweep, source, false)?;
        let (batch, layout) = (Batch::new(), Layout::new());
        Ok(Self { source, run, batch, position: 0, layout, ended: false })
    }

    /// Reads on until there is an access to compare, or the trace ends.
    fn refill(&mut self) -> Result<()> {
        while self.position == self.batch.len() && !self.ended {
            self.pass_markers()?;
            self.position = 0;
            self.ended = !self.run.read(self.source, &mut self.batch)?;
            if self.ended {
                self.batch.clear();
            }
        }
        Ok(())
    }

    fn next_columns(&self, count: usize) -> (&[u64], &[Kind]) {
        (
            &self.batch.addresses()[self.position..][..count],
            &self.batch.kinds()[self.position..][..count],
        )
    }

    fn pass_markers(&mut self) -> Result<()> {
        for (_, marker) in self.batch.markers().iter().take_while(|(at, _)| *at <= self.position) {
            self.layout.apply(marker)?;
        }
        Ok(())
    }

    fn locate(&mut self) -> Result<Option<Located>> {
        if self.ended {
            return Ok(None);
        }
        self.pass_markers()?;
        let access = self.batch.access(self.position);
        let array = self.layout.array_at(access.address);
        Ok(Some(Located {
            address: access.address,
            size: access.size,
            is_write: access.is_write,
            array: array.map(|array| array.name.to_string()),
            index: array.map(|array| array.index_of(access.address)),
            phase: self.layout.phase().map(str::to_owned),
        }))
    }

    fn finish(self) -> Result<Outcome> {
        if self.ended { self.run.finish() } else { self.run.read_all(self.source) }
    }
}
