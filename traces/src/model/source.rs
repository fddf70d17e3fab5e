use crate::{Access, Batch, Header, Piece, Result, Summary};

/// A trace being read, once, from its start to its end.
pub trait Source: Send {
    /// What is known before the first access.
    fn header(&self) -> &Header;

    /// Replaces `batch` with the next stretch of the trace, or returns `false` at the end.
    ///
    /// `false` vouches that the trace was whole: a source that is cut short returns an error.
    fn read(&mut self, batch: &mut Batch) -> Result<bool>;

    /// Passes over as many accesses as is cheap, at most `most`, and returns how many that was.
    /// `markers` is replaced with the markers and new sites among them, but not with write-back
    /// commands. Call it until it returns 0.
    fn skip(&mut self, most: u64, markers: &mut Batch) -> Result<u64> {
        let _ = most;
        markers.clear();
        Ok(0)
    }

    /// The share of the trace read so far, from 0 to 1, if its length is known.
    fn progress(&self) -> Option<f64> {
        None
    }

    /// The totals that the trace states about itself, if they are known without reading it.
    fn summary(&self) -> Option<&Summary> {
        None
    }

    /// Allows the source to save time by leaving these out. Call it before the first read.
    fn leave_out(&mut self, unwanted: Unwanted) {
        let _ = unwanted;
    }

    /// Moves the next stretch of the trace into `piece` without decoding it, so that another thread
    /// can. Returns `false` if it cannot just now; [`read`](Self::read) then goes on as usual.
    fn detach(&mut self, piece: &mut Piece) -> Result<bool> {
        let _ = piece;
        Ok(false)
    }

    /// A digest of the bytes that the trace is read from, and of how they are read. A regular file
    /// from [`open`](crate::open) has one for as long as it is not changed. The first call reads
    /// all of it.
    ///
    /// A replay may take what it knows of that digest instead of reading the trace, so a source
    /// that alters or observes another must not pass it on.
    fn fingerprint(&mut self) -> Option<u128> {
        None
    }
}

/// What a reader of a trace has no use for. By default, nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unwanted {
    /// The accesses' sites, and their definitions.
    pub sites: bool,
    /// The markers that allocate, fill and free arrays.
    pub arrays: bool,
    /// The write-back commands.
    pub write_backs: bool,
    /// The objects' sizes, and the deletes.
    pub objects: bool,
}

impl<S: Source + ?Sized> Source for Box<S> {
    fn header(&self) -> &Header {
        (**self).header()
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        (**self).read(batch)
    }

    fn skip(&mut self, most: u64, markers: &mut Batch) -> Result<u64> {
        (**self).skip(most, markers)
    }

    fn progress(&self) -> Option<f64> {
        (**self).progress()
    }

    fn summary(&self) -> Option<&Summary> {
        (**self).summary()
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        (**self).leave_out(unwanted);
    }

    fn detach(&mut self, piece: &mut Piece) -> Result<bool> {
        (**self).detach(piece)
    }

    fn fingerprint(&mut self) -> Option<u128> {
        (**self).fingerprint()
    }
}

/// A trace held in memory. Clone it to read it more than once.
#[derive(Clone, Debug)]
pub struct MemoryTrace {
    header: Header,
    batches: std::vec::IntoIter<Batch>,
}

impl MemoryTrace {
    /// A trace of these batches.
    pub fn new(header: Header, batches: Vec<Batch>) -> Self {
        Self { header, batches: batches.into_iter() }
    }

    /// Reads all of `source` into memory.
    pub fn load(source: &mut dyn Source) -> Result<Self> {
        let mut batches = Vec::new();
        let mut batch = Batch::new();
        while source.read(&mut batch)? {
            batches.push(std::mem::take(&mut batch));
        }
        Ok(Self::new(source.header().clone(), batches))
    }

    /// The batches not yet read.
    pub fn batches(&self) -> &[Batch] {
        self.batches.as_slice()
    }

    /// The accesses not yet read.
    pub fn accesses(&self) -> impl Iterator<Item = Access> + '_ {
        self.batches().iter().flat_map(Batch::accesses)
    }
}

impl FromIterator<Access> for MemoryTrace {
    fn from_iter<I: IntoIterator<Item = Access>>(accesses: I) -> Self {
        let mut accesses = accesses.into_iter();
        let batches = std::iter::from_fn(|| {
            let batch: Batch = accesses.by_ref().take(Batch::USUAL_LEN).collect();
            (!batch.is_empty()).then_some(batch)
        });
        Self::new(Header::new("accesses"), batches.collect())
    }
}

impl Source for MemoryTrace {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let next = self.batches.next();
        let more = next.is_some();
        *batch = next.unwrap_or_default();
        Ok(more)
    }
}
