use crossbeam_channel as queue;

use crate::{Batch, Error, Header, Result, Source};

/// How many batches the producer may run ahead.
const DEPTH: usize = 8;

enum Message {
    Batch(Batch),
    Finished,
    Failed(String),
    OutOfMemory(String),
}

/// A bounded channel from a running producer to one consumer on another thread.
///
/// If either end is dropped early, the other gets an error.
pub fn channel(header: Header) -> (Sender, Receiver) {
    let (send_full, receive_full) = queue::bounded(DEPTH);
    let (send_spare, receive_spare) = queue::bounded(DEPTH + 2);
    (
        Sender { full: send_full, spare: receive_spare },
        Receiver { header, full: receive_full, spare: send_spare, finished: false },
    )
}

/// The producer's end of a [`channel`].
#[derive(Debug)]
pub struct Sender {
    full: queue::Sender<Message>,
    spare: queue::Receiver<Batch>,
}

impl Sender {
    /// Sends `batch` and leaves an empty one in its place. Waits while the channel is full.
    pub fn send(&mut self, batch: &mut Batch) -> Result<()> {
        let mut spare = self.spare.try_recv().unwrap_or_default();
        spare.clear();
        let message = Message::Batch(std::mem::replace(batch, spare));
        self.full.send(message).map_err(|_| Error::Disconnected)
    }

    /// Declares the trace whole.
    pub fn finish(self) -> Result<()> {
        self.full.send(Message::Finished).map_err(|_| Error::Disconnected)
    }

    /// Makes the consumer fail with `cause`.
    pub fn fail(self, cause: String) {
        // A consumer that is gone needs no telling.
        let _ = self.full.send(Message::Failed(cause));
    }

    /// Makes the consumer fail with [`Error::OutOfMemory`].
    pub fn fail_for_memory(self, cause: String) {
        let _ = self.full.send(Message::OutOfMemory(cause));
    }
}

/// The consumer's end of a [`channel`].
#[derive(Debug)]
pub struct Receiver {
    header: Header,
    full: queue::Receiver<Message>,
    spare: queue::Sender<Batch>,
    finished: bool,
}

impl Source for Receiver {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let cause = match self.full.recv() {
            Ok(Message::Batch(next)) => {
                // Without a spare, the producer allocates a batch.
                let _ = self.spare.try_send(std::mem::replace(batch, next));
                return Ok(true);
            }
            Ok(Message::Failed(cause)) => cause,
            Ok(Message::OutOfMemory(cause)) => return Err(Error::OutOfMemory(cause)),
            Err(_) if !self.finished => "the producer stopped before the end of its trace".into(),
            Ok(Message::Finished) | Err(_) => {
                self.finished = true;
                batch.clear();
                return Ok(false);
            }
        };
        Err(Error::Producer(format!("{}: {cause}", self.header.workload)))
    }
}
