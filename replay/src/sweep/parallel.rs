//! Spreads a lone lane's front over the cores. Each thread decodes and condenses a piece of the
//! trace by itself, and then takes its turn at the rest of the work, which is little.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use aram_traces::{Batch, Piece, Source};

use super::lane::Front;
use super::run::{LONGEST_BLOCK, Run};
use crate::Result;
use crate::touch::{Accesses, Touches};

/// The turns would not keep more busy.
const MOST_THREADS: usize = 4;
/// A thread that has made this many touches waits for its turn, and then hands them over as it goes.
const MOST_HELD: usize = 1 << 18;

struct Crew<'a, 'run> {
    /// The source, and how many pieces it has given.
    source: Mutex<(&'a mut dyn Source, usize)>,
    /// The run, and the number of the piece that it takes next.
    run: Mutex<(&'a mut Run<'run>, usize)>,
    turn_ended: Condvar,
    /// No further piece is to be begun.
    is_stopping: AtomicBool,
    line_bytes: u64,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Reads on for as long as `source` gives pieces, and they condense well.
pub(super) fn read(run: &mut Run, source: &mut dyn Source, spare: &mut Vec<Piece>) -> Result<()> {
    let mut first = spare.pop().unwrap_or_default();
    if !source.detach(&mut first)? {
        spare.push(first);
        return Ok(());
    }
    let (front, threads) = run.share_the_front()?;
    spare.resize_with(threads.min(MOST_THREADS) - 1, Piece::default);
    let crew = Crew {
        line_bytes: run.finest_line(),
        source: Mutex::new((source, 1)),
        run: Mutex::new((run, 0)),
        turn_ended: Condvar::new(),
        is_stopping: AtomicBool::new(false),
    };
    let outcome = std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let helpers = Vec::from_iter(spare.iter_mut().filter_map(|piece| {
            let work = || crew.work(front.clone(), piece, None);
            std::thread::Builder::new().name("front".into()).spawn_scoped(scope, work).ok()
        }));
        let own = crew.work(front.clone(), &mut first, Some(0));
        let joined = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.fold(own, Result::and)
    });
    spare.push(first);
    outcome
}

impl<'run> Crew<'_, 'run> {
    /// `number` is that of `piece`, if it is already filled.
    fn work(&self, mut front: Front, piece: &mut Piece, mut number: Option<usize>) -> Result<()> {
        let (mut batch, mut touches) = (Batch::new(), Touches::default());
        loop {
            let Some(number) = number.take().map_or_else(|| self.detach(piece), |n| Ok(Some(n)))?
            else {
                return Ok(());
            };
            let turn = Turn { crew: self, number };
            let worked = self.work_on(&turn, piece, &mut front, &mut batch, &mut touches);
            self.is_stopping.fetch_or(worked.is_err() || !front.is_condensing(), Relaxed);
            worked?;
        }
    }

    fn detach(&self, piece: &mut Piece) -> Result<Option<usize>> {
        let (source, given) = &mut *lock(&self.source);
        let detached =
            if self.is_stopping.load(Relaxed) { Ok(false) } else { source.detach(piece) };
        self.is_stopping.fetch_or(!matches!(detached, Ok(true)), Relaxed);
        *given += 1;
        Ok(detached?.then_some(*given - 1))
    }

    fn work_on(
        &self,
        turn: &Turn<'_, '_, 'run>,
        piece: &mut Piece,
        front: &mut Front,
        batch: &mut Batch,
        touches: &mut Touches,
    ) -> Result<()> {
        let (accesses, mut most_held) = (piece.accesses(), MOST_HELD);
        while piece.read(batch)? {
            let mut rest = Accesses::of(batch);
            while rest.len() > 0 {
                let count = rest.stretch(self.line_bytes, LONGEST_BLOCK);
                front.split(rest.part(0..count), touches);
                rest = rest.part(count..rest.len());
                if touches.len() >= most_held {
                    turn.take(|run| run.take(front, touches, 0))?;
                    most_held = Batch::USUAL_LEN;
                }
            }
        }
        front.close(touches);
        turn.take(|run| run.take(front, touches, accesses))
    }
}

/// A piece's right to the run. Dropping it passes that on, also after an error or a panic.
struct Turn<'crew, 'a, 'run> {
    crew: &'crew Crew<'a, 'run>,
    number: usize,
}

impl<'a, 'run> Turn<'_, 'a, 'run> {
    fn wait(&self) -> MutexGuard<'_, (&'a mut Run<'run>, usize)> {
        let waited =
            self.crew.turn_ended.wait_while(lock(&self.crew.run), |run| run.1 != self.number);
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, work: impl FnOnce(&mut Run<'run>) -> Result<()>) -> Result<()> {
        work(self.wait().0)
    }
}

impl Drop for Turn<'_, '_, '_> {
    fn drop(&mut self) {
        self.wait().1 += 1;
        self.crew.turn_ended.notify_all();
    }
}
