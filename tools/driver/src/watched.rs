use aram_replay::Monitor;
use aram_traces::{Batch, Error, Header, Piece, Result, Source, Summary, Unwanted};

/// Reports a source's progress, and breaks it off when the monitor is cancelled.
pub(crate) struct Watched {
    source: Box<dyn Source>,
    monitor: Monitor,
    accesses: u64,
}

impl Watched {
    pub(crate) fn new(source: Box<dyn Source>, monitor: Monitor) -> Self {
        Self { source, monitor, accesses: 0 }
    }

    fn advance(&mut self, accesses: u64) -> Result<()> {
        aram_traces::memory::checkpoint();
        self.accesses += accesses;
        self.monitor.report(self.accesses, self.source.progress()).map_err(|_| Error::Disconnected)
    }
}

impl Source for Watched {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let more = self.source.read(batch)?;
        self.advance(batch.len() as u64).map(|()| more)
    }

    fn skip(&mut self, most: u64, markers: &mut Batch) -> Result<u64> {
        let skipped = self.source.skip(most, markers)?;
        self.advance(skipped).map(|()| skipped)
    }

    fn progress(&self) -> Option<f64> {
        self.source.progress()
    }

    fn summary(&self) -> Option<&Summary> {
        self.source.summary()
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        self.source.leave_out(unwanted);
    }

    fn detach(&mut self, piece: &mut Piece) -> Result<bool> {
        let is_detached = self.source.detach(piece)?;
        self.advance(if is_detached { piece.accesses() as u64 } else { 0 }).map(|()| is_detached)
    }

    fn fingerprint(&mut self) -> Option<u128> {
        self.source.fingerprint()
    }
}
