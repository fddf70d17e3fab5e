//! Spreads a front over the cores. Each thread decodes and condenses a piece of the trace by itself,
//! and then takes its turn at the rest of the work, which is little.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use aram_traces::{Batch, Piece, Source};

use super::front::Front;
use super::split::Straddling;
use crate::Result;
use crate::touch::{Accesses, Touches};

/// The turns would not keep more busy.
const MOST_THREADS: usize = 4;
/// A thread that has made this many touches waits for its turn, and then hands them over as it goes.
const MOST_HELD: usize = 1 << 18;

/// Takes a thread's front, the touches that it has made, and the number of their accesses.
type Take<'a> = &'a mut (dyn FnMut(&mut Front, &mut Touches, usize) -> Result<()> + Send);

/// One for each thread.
pub(crate) struct Pieces(Vec<Piece>);

struct Crew<'a> {
    /// The source, and how many pieces it has given.
    source: Mutex<(&'a mut dyn Source, usize)>,
    /// Where the touches go, and the number of the piece whose turn it is.
    take: Mutex<(Take<'a>, usize)>,
    turn_ended: Condvar,
    /// No further piece is to be begun.
    is_stopping: AtomicBool,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pieces {
    pub(crate) fn new(threads: usize) -> Self {
        Self((0..threads.min(MOST_THREADS)).map(|_| Piece::default()).collect())
    }

    /// Whether `source` gives a piece, which [`read`](Self::read) must then begin with.
    pub(crate) fn begin(&mut self, source: &mut dyn Source) -> Result<bool> {
        Ok(source.detach(&mut self.0[0])?)
    }

    /// Reads on with twins of `front`, for as long as there are pieces and they condense well.
    pub(crate) fn read(
        &mut self,
        source: &mut dyn Source,
        mut front: Front,
        take: Take,
    ) -> Result<()> {
        front.straddling = Straddling::default();
        let crew = Crew {
            source: Mutex::new((source, 1)),
            take: Mutex::new((take, 0)),
            turn_ended: Condvar::new(),
            is_stopping: AtomicBool::new(false),
        };
        let (first, others) = self.0.split_at_mut(1);
        std::thread::scope(|scope| {
            // If the system refuses a thread, the others do its share.
            let helpers = Vec::from_iter(others.iter_mut().filter_map(|piece| {
                let work = || crew.work(front.clone(), piece, None);
                std::thread::Builder::new().name("front".into()).spawn_scoped(scope, work).ok()
            }));
            let own = crew.work(front.clone(), &mut first[0], Some(0));
            let joined = helpers.into_iter().map(|helper| helper.join());
            let joined =
                joined.map(|end| end.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            joined.fold(own, Result::and)
        })
    }
}

impl Crew<'_> {
    /// `number` is that of `piece`, if it is already filled.
    fn work(&self, mut front: Front, piece: &mut Piece, mut number: Option<usize>) -> Result<()> {
        let (mut batch, mut touches) = (Batch::new(), Touches::default());
        loop {
            let Some(number) = number.take().map_or_else(|| self.detach(piece), |n| Ok(Some(n)))?
            else {
                return Ok(());
            };
            let turn = Turn { crew: self, number };
            let worked = turn.work_on(piece, &mut front, &mut batch, &mut touches);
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
}

/// A piece's right to hand over. Dropping it passes that on, also after an error or a panic.
struct Turn<'crew, 'a> {
    crew: &'crew Crew<'a>,
    number: usize,
}

impl<'a> Turn<'_, 'a> {
    fn wait(&self) -> MutexGuard<'_, (Take<'a>, usize)> {
        let waited =
            self.crew.turn_ended.wait_while(lock(&self.crew.take), |take| take.1 != self.number);
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    fn work_on(
        &self,
        piece: &mut Piece,
        front: &mut Front,
        batch: &mut Batch,
        touches: &mut Touches,
    ) -> Result<()> {
        let (accesses, mut most_held) = (piece.accesses(), MOST_HELD);
        while piece.read(batch)? {
            for stretch in front.splitter.stretches(Accesses::of(batch)) {
                front.pass(Accesses::of(batch).part(stretch), touches);
                if touches.len() >= most_held {
                    self.wait().0(front, touches, 0)?;
                    most_held = Batch::USUAL_LEN;
                }
            }
        }
        front.close(touches);
        self.wait().0(front, touches, accesses)
    }
}

impl Drop for Turn<'_, '_> {
    fn drop(&mut self) {
        self.wait().1 += 1;
        self.crew.turn_ended.notify_all();
    }
}
