use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel as queue;

use super::chunk::{Accesses, PlainChunk};
use super::markers::{MarkerBytes, MarkerEncoder};
use super::relay::relay;
use super::{
    ChunkStart, END_MARK, FORMAT_VERSION, MAGIC, codec, frame, metadata, object_sizes, sited, sites,
};
use crate::model::summary::highest;
use crate::{Batch, Error, Header, OutputFile, Result, Site, Source, Summary, Tally};

const PLAIN_CHUNK_ACCESSES: usize = 1 << 19;
/// Longer, to earn back the chunk's table of steps.
const SITED_CHUNK_ACCESSES: usize = 1 << 21;
/// The chunks' buffers go round between the two threads, so memory does not grow with the trace.
const BUFFERS: usize = 3;

/// Writes all of `source` to a `.aram` file at `path`, which appears only if that succeeds.
pub fn save(source: &mut dyn Source, path: impl AsRef<Path>) -> Result<Summary> {
    Writer::create(path, source.header())?.write_all(source)
}

/// Writes a `.aram` file, compressing on a thread of its own.
///
/// The file appears at [`finish`](Self::finish); a writer dropped earlier leaves nothing behind.
/// The same events give the same bytes, however they are divided into batches.
pub struct Writer {
    name: String,
    tally: Tally,
    first_access: u64,
    /// Of the batches so far.
    last_address: u64,
    encoder: Encoder,
    markers: MarkerEncoder,
    object_sizes: object_sizes::Encoder,
    /// A chunk defines the sites up to the highest that it uses. These are still waiting.
    new_sites: Vec<Arc<Site>>,
    sites: sites::Encoder,
    sites_written: usize,
    highest_site: usize,
    spent: queue::Receiver<Accesses>,
    compressor: Option<(queue::Sender<PlainChunk>, JoinHandle<io::Result<Body>>)>,
}

/// A trace is plain up to its first access that has a site.
enum Encoder {
    Plain(codec::Encoder),
    Sited(Box<sited::Encoder>),
}

impl Encoder {
    fn len(&self) -> usize {
        match self {
            Self::Plain(encoder) => encoder.len(),
            Self::Sited(encoder) => encoder.len(),
        }
    }

    fn room(&self) -> usize {
        match self {
            Self::Plain(encoder) => PLAIN_CHUNK_ACCESSES - encoder.len(),
            Self::Sited(encoder) => encoder.room().min(SITED_CHUNK_ACCESSES - encoder.len()),
        }
    }

    /// Ends the chunk, and starts the next in the memory of a `spent` one if that fits.
    fn finish(&mut self, spent: Accesses) -> Accesses {
        match (self, spent) {
            (Self::Sited(encoder), Accesses::Sited(spent)) => {
                Accesses::Sited(encoder.finish(spent))
            }
            (Self::Sited(encoder), _) => Accesses::Sited(encoder.finish(sited::Run::default())),
            (Self::Plain(encoder), spent) => {
                let spent =
                    if let Accesses::Plain(spent) = spent { spent } else { Default::default() };
                let next = codec::Encoder::reusing(spent, encoder.next_base());
                Accesses::Plain(std::mem::replace(encoder, next).finish())
            }
        }
    }
}

/// The file so far.
struct Body {
    output: OutputFile,
    offset: u64,
    chunks: Vec<ChunkStart>,
}

impl Writer {
    /// Starts a trace that will be at `path`.
    pub fn create(path: impl AsRef<Path>, header: &Header) -> Result<Self> {
        let header = metadata::encode_header(header).map_err(Error::InvalidEvent)?;
        let output = OutputFile::create(path)?;
        let name = output.name().to_owned();
        let (sender, receiver) = queue::bounded(BUFFERS);
        let (give_back, spent) = queue::bounded(BUFFERS);
        (1..BUFFERS).for_each(|_| drop(give_back.send(no_accesses())));
        let body = Body::start(output, &header).map_err(|cause| Error::io(&name, cause))?;
        let compressor = thread::Builder::new()
            .name("compressor".into())
            .spawn(|| body.fill(receiver, give_back))
            .map_err(|cause| {
                crate::memory::no_thread(&format!("writing {name} needs a thread"), &cause)
            })?;
        Ok(Self {
            name,
            tally: Tally::default(),
            first_access: 0,
            last_address: 0,
            encoder: Encoder::Plain(codec::Encoder::default()),
            markers: MarkerEncoder::default(),
            object_sizes: object_sizes::Encoder::default(),
            new_sites: Vec::new(),
            sites: sites::Encoder::default(),
            sites_written: 0,
            highest_site: 0,
            spent,
            compressor: Some((sender, compressor)),
        })
    }

    /// Appends `batch`. After an error the file can no longer be finished.
    pub fn write(&mut self, batch: &Batch) -> Result<()> {
        self.append(batch).inspect_err(|_| drop(self.join()))
    }

    /// Appends the rest of `source`, and finishes.
    pub fn write_all(mut self, source: &mut dyn Source) -> Result<Summary> {
        // Following a program takes about as long as encoding its accesses.
        if source.header().workload == "program" {
            return relay(source, |batch| self.write(batch)).and_then(|()| self.finish());
        }
        let mut batch = Batch::new();
        while source.read(&mut batch)? {
            self.write(&batch)?;
        }
        self.finish()
    }

    /// Writes the index and the end mark, and puts the file in place.
    pub fn finish(mut self) -> Result<Summary> {
        self.highest_site = self.sites_written + self.new_sites.len();
        if self.encoder.len() > 0 || !self.markers.is_empty() || !self.new_sites.is_empty() {
            self.end_chunk()?;
        }
        let Body { mut output, offset, chunks } = self.join()?;
        let summary = self.tally.summary();
        let index = metadata::encode_index(&chunks, &summary).map_err(Error::InvalidEvent)?;
        frame::write(&mut output, frame::INDEX, &index)
            .and_then(|_| output.write_all(&[offset.to_le_bytes(), END_MARK].concat()))
            .map_err(|cause| Error::io(&self.name, cause))?;
        output.commit().map(|()| summary)
    }

    fn append(&mut self, batch: &Batch) -> Result<()> {
        self.tally.add(batch)?;
        self.new_sites.extend_from_slice(&batch.new_sites);
        let (mut done, mut markers) = (0, &batch.markers[..]);
        loop {
            // The accesses up to `end` go into this chunk in one piece, however many markers they have.
            let mut end = done + self.room_for(batch, done);
            while let [(position, marker), later @ ..] = markers
                && *position <= end
            {
                let in_chunk = self.encoder.len() + position - done;
                let before =
                    position.checked_sub(1).map_or(self.last_address, |i| batch.addresses[i]);
                let anchor = if in_chunk == 0 { 0 } else { before };
                self.markers.push(in_chunk, marker, anchor).map_err(Error::InvalidEvent)?;
                markers = later;
                if self.markers.is_full() {
                    end = *position;
                    break;
                }
            }
            self.encode(batch, done..end);
            let is_stuck = std::mem::replace(&mut done, end) == end && end < batch.len();
            if self.markers.is_full() {
                self.end_chunk()?;
            } else if is_stuck {
                self.make_room(batch.site(end) != 0)?;
            } else if end == batch.len() {
                self.last_address = batch.addresses.last().copied().unwrap_or(self.last_address);
                return Ok(());
            }
        }
    }

    /// How many of the accesses from `start` on the chunk can take at once.
    fn room_for(&self, batch: &Batch, start: usize) -> usize {
        let room = self.encoder.room().min(batch.len() - start);
        let sites = batch.sites.get(start..start + room).unwrap_or_default();
        match self.encoder {
            Encoder::Plain(_) => sites.iter().position(|&site| site != 0).unwrap_or(room),
            Encoder::Sited(_) => room,
        }
    }

    fn make_room(&mut self, for_site: bool) -> Result<()> {
        if self.encoder.len() > 0 {
            self.end_chunk()?;
        }
        if for_site && matches!(self.encoder, Encoder::Plain(_)) {
            self.encoder = Encoder::Sited(Box::default());
        }
        Ok(())
    }

    fn encode(&mut self, batch: &Batch, part: Range<usize>) {
        let (addresses, kinds) = (&batch.addresses[part.clone()], &batch.kinds[part.clone()]);
        let sites = batch.sites.get(part.clone()).unwrap_or_default();
        let sizes = batch.object_sizes.get(part.clone()).unwrap_or_default();
        self.object_sizes.push(self.encoder.len(), sizes);
        match &mut self.encoder {
            Encoder::Plain(encoder) => encoder.push(addresses, kinds),
            Encoder::Sited(encoder) if sites.is_empty() => {
                encoder.push(addresses, kinds, &vec![0; part.len()]);
            }
            Encoder::Sited(encoder) => encoder.push(addresses, kinds, sites),
        }
        self.highest_site = self.highest_site.max(highest(sites) as usize);
    }

    fn end_chunk(&mut self) -> Result<()> {
        let first_access = self.first_access;
        // Sites that are too many for one chunk go ahead, in chunks without accesses.
        let sites = loop {
            let due = self.highest_site - self.sites_written;
            let (sites, count) =
                self.sites.encode(&self.new_sites[..due]).map_err(Error::InvalidEvent)?;
            self.new_sites.drain(..count);
            self.sites_written += count;
            if count == due {
                break sites;
            }
            let (markers, accesses) = (MarkerBytes::default(), no_accesses());
            self.spare()?;
            self.send(PlainChunk { first_access, markers, sites, accesses, object_sizes: vec![] })?;
        };
        let markers = std::mem::take(&mut self.markers).finish().map_err(Error::InvalidEvent)?;
        self.first_access += self.encoder.len() as u64;
        let spare = self.spare()?;
        let accesses = self.encoder.finish(spare);
        let object_sizes = std::mem::take(&mut self.object_sizes).bytes;
        self.send(PlainChunk { first_access, markers, sites, accesses, object_sizes })
    }

    fn spare(&mut self) -> Result<Accesses> {
        // The compressor hangs up only on an error, which joining it returns.
        self.spent.recv().or_else(|_| self.join().map(|_| no_accesses()))
    }

    fn send(&mut self, chunk: PlainChunk) -> Result<()> {
        let sent = self.compressor.as_ref().is_some_and(|(sender, _)| sender.send(chunk).is_ok());
        if sent { Ok(()) } else { self.join().map(drop) }
    }

    fn join(&mut self) -> Result<Body> {
        let body = match self.compressor.take() {
            Some((sender, compressor)) => {
                drop(sender);
                compressor.join().unwrap_or_else(|_| Err(io::Error::other("compression panicked")))
            }
            None => Err(io::Error::other("an earlier write failed")),
        };
        body.map_err(|cause| Error::io(&self.name, cause))
    }
}

fn no_accesses() -> Accesses {
    Accesses::Plain(codec::Streams::default())
}

impl Drop for Writer {
    /// The compressor owns the temporary file; waiting for it ensures that the file is removed.
    fn drop(&mut self) {
        drop(self.join());
    }
}

impl Body {
    fn start(mut output: OutputFile, header: &[u8]) -> io::Result<Self> {
        let preamble = [&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat();
        output.write_all(&preamble)?;
        let offset = preamble.len() as u64 + frame::write(&mut output, frame::HEADER, header)?;
        Ok(Self { output, offset, chunks: Vec::new() })
    }

    fn fill(
        mut self,
        chunks: queue::Receiver<PlainChunk>,
        spent: queue::Sender<Accesses>,
    ) -> io::Result<Self> {
        let mut zstd = super::section::context();
        let mut payload = Vec::new();
        for mut chunk in chunks {
            chunk.compress(&mut zstd, &mut payload)?;
            self.chunks.push(ChunkStart { offset: self.offset, first_access: chunk.first_access });
            self.offset += frame::write(&mut self.output, frame::CHUNK, &payload)?;
            let _ = spent.send(chunk.accesses);
        }
        Ok(self)
    }
}
