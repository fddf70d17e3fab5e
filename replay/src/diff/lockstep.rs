//! Replays two sources while looking for the first access at which they part.

use aram_traces::{Access, Batch, Kind, Layout, Piece, Source, Unwanted};
use serde::Serialize;

use crate::sweep::Start;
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
    /// In a replay of objects, that of the one whose id is the address.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub object_bytes: Option<u64>,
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
    start: Start<'a>,
    /// What comes before the rest of `source`.
    piece: Piece,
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
    // Then the sources are read only to be compared, and what is stored alike need not be decoded.
    let are_done = [&a, &b].iter().all(|side| matches!(side.start, Start::Done(_)));
    let are_same =
        are_done && a.source.fingerprint().is_some_and(|own| Some(own) == b.source.fingerprint());
    let mut access = 0;
    let difference = loop {
        if are_same {
            break None;
        }
        if are_done && a.detach()? & b.detach()? && a.piece.skip_if_same(&mut b.piece) {
            access += a.piece.accesses() as u64;
            continue;
        }
        a.refill()?;
        b.refill()?;
        if a.ended && b.ended {
            break None;
        }
        let count = (a.batch.len() - a.position).min(b.batch.len() - b.position);
        let same = |&i: &usize| a.ahead(i) == b.ahead(i);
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
        let start = Start::new(sweep, source, false)?;
        if let Start::Done(_) = start {
            let mut unwanted = Unwanted::default();
            (unwanted.sites, unwanted.write_backs, unwanted.objects) = (true, true, true);
            source.leave_out(unwanted);
        }
        let (piece, batch, layout) = (Piece::default(), Batch::new(), Layout::new());
        Ok(Self { source, start, piece, batch, position: 0, layout, ended: false })
    }

    /// Reads on in its piece until there is an access to compare. Returns whether there is.
    fn refill_from_piece(&mut self) -> Result<bool> {
        while self.position == self.batch.len() {
            self.pass_markers()?;
            self.position = 0;
            if !self.piece.read(&mut self.batch)? {
                self.batch.clear();
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether all so far has been compared, and the source has given a new piece.
    fn detach(&mut self) -> Result<bool> {
        Ok(!self.refill_from_piece()? && !self.ended && self.source.detach(&mut self.piece)?)
    }

    /// Reads on until there is an access to compare, or the trace ends.
    fn refill(&mut self) -> Result<()> {
        while !self.ended && !self.refill_from_piece()? {
            self.ended = !match &mut self.start {
                Start::Done(_) => self.source.read(&mut self.batch)?,
                Start::Reading(run) => run.read(self.source, &mut self.batch)?,
                Start::Objects(run) => run.read(self.source, &mut self.batch)?,
            };
            if self.ended {
                self.batch.clear();
            }
        }
        Ok(())
    }

    /// Those of the accesses that are yet to be compared, if they count.
    fn object_sizes(&self) -> &[u64] {
        let counts = matches!(self.start, Start::Objects(_));
        self.batch.object_sizes().get(self.position..).filter(|_| counts).unwrap_or_default()
    }

    fn ahead(&self, steps: usize) -> (Access, Option<u64>) {
        (self.batch.access(self.position + steps), self.object_sizes().get(steps).copied())
    }

    fn next_columns(&self, count: usize) -> (&[u64], &[Kind], Option<&[u64]>) {
        (
            &self.batch.addresses()[self.position..][..count],
            &self.batch.kinds()[self.position..][..count],
            self.object_sizes().get(..count),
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
        let (access, object_bytes) = self.ahead(0);
        let array = self.layout.array_at(access.address);
        Ok(Some(Located {
            address: access.address,
            size: access.size,
            object_bytes,
            is_write: access.is_write,
            array: array.map(|array| array.name.to_string()),
            index: array.map(|array| array.index_of(access.address)),
            phase: self.layout.phase().map(str::to_owned),
        }))
    }

    fn finish(self) -> Result<Outcome> {
        match self.start {
            Start::Reading(run) if self.ended => run.finish(self.source),
            Start::Objects(run) if self.ended => run.finish(self.source),
            start => start.finish(self.source),
        }
    }
}
