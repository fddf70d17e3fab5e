//! The bytes of a file or a pipe, with any compression undone.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use flate2::bufread::GzDecoder;

use crate::system::watched_file::{WatchedFile, is_about_the_file};
use crate::text::archive::{self, Members};
use crate::{Error, Result, limits};

/// A download is sometimes compressed twice; a file that unpacks to itself must not loop.
const MOST_LAYERS: usize = 3;
/// Reaches the magic number of a tar archive.
const MAGIC_BYTES: usize = 265;

type Bytes = Box<dyn Read + Send>;

/// A named stream that can be looked into before it is read.
pub(crate) struct Stream {
    name: String,
    peeked: io::Cursor<Vec<u8>>,
    rest: Bytes,
    progress: Progress,
    is_compressed: bool,
}

/// How much of a file, as it is stored, has been read.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    read: Arc<AtomicU64>,
    length: Option<u64>,
}

impl Progress {
    pub(crate) fn share(&self) -> Option<f64> {
        self.length.map(|length| (self.read.load(Relaxed) as f64 / length as f64).min(1.0))
    }
}

impl Stream {
    /// Opens `path`, where `-` is standard input.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (name, file) = match path == Path::new("-") {
            true => ("standard input".into(), crate::system::output::duplicate(0)),
            false => (path.display().to_string(), File::open(path)),
        };
        let mut file = file.map_err(|cause| Error::io(&name, cause))?;
        if is_zip(&mut file).map_err(|cause| Error::io(&name, cause))? {
            return Ok(Self {
                is_compressed: true,
                ..Self::new(&name, Members::open(&name, file)?)?
            });
        }
        let file = WatchedFile::new(file);
        let progress = Progress { length: file.length(), ..Progress::default() };
        let counted = Counted { file, read: progress.read.clone() };
        Ok(Self { progress, ..Self::new(&name, counted)? })
    }

    pub(crate) fn new(name: &str, bytes: impl Read + Send + 'static) -> Result<Self> {
        let mut stream = Self::plain(name, bytes);
        for _ in 0..=MOST_LAYERS {
            let head = stream.peek(MAGIC_BYTES)?;
            if let Some(kind) = unsupported_container(head) {
                return Err(Error::unreadable(name, format!("this is {kind}: unpack it first")));
            }
            let Some(compression) = Compression::of(head) else { return Ok(stream) };
            let decoder = compression.decoder(stream).map_err(|cause| Error::io(name, cause))?;
            let decoder = Decompressed { compression, decoder };
            stream = Self { is_compressed: true, ..Self::plain(name, decoder) };
        }
        Err(Error::unreadable(name, format!("compressed more than {MOST_LAYERS} times over")))
    }

    /// A stream of exactly these bytes.
    pub(crate) fn plain(name: &str, bytes: impl Read + Send + 'static) -> Self {
        Self {
            name: name.to_owned(),
            peeked: io::Cursor::default(),
            rest: Box::new(bytes),
            progress: Progress::default(),
            is_compressed: false,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }

    /// Whether these are the very bytes of a regular file.
    pub(crate) fn is_plain_file(&self) -> bool {
        self.progress.length.is_some() && !self.is_compressed
    }

    /// The first `count` bytes, or all if there are fewer. Only for use before reading.
    pub(crate) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let peeked = self.peeked.get_mut();
        let missing = count.saturating_sub(peeked.len()) as u64;
        let read = self.rest.by_ref().take(missing).read_to_end(peeked);
        read.map_err(|cause| Error::io(&self.name, cause))?;
        Ok(&peeked[..count.min(peeked.len())])
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.peeked.read(buffer)? {
            0 => self.rest.read(buffer),
            count => Ok(count),
        }
    }
}

struct Counted {
    file: WatchedFile,
    read: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.read.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

/// An archive's list of members is at its end, so it must be a regular file.
fn is_zip(file: &mut File) -> io::Result<bool> {
    if !file.metadata()?.is_file() || !matches!(file.stream_position(), Ok(0)) {
        return Ok(false);
    }
    let mut head = Vec::new();
    file.by_ref().take(archive::MAGIC.len() as u64).read_to_end(&mut head)?;
    file.rewind().map(|()| head == archive::MAGIC)
}

fn unsupported_container(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'P', b'K', 3, 4, ..] => Some("a zip archive"),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Some("a 7z archive"),
        [4, 0x22, 0x4d, 0x18, ..] => Some("an lz4 stream"),
        _ => matches!(head.get(257..), Some(b"ustar\x0000" | b"ustar  \0"))
            .then_some("a tar archive"),
    }
}

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Xz,
    Bzip2,
    Zstd,
    Snappy,
}

impl Compression {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Some(Self::Bzip2),
            // The second is a skippable frame, with which `pzstd` begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xff, 6, 0, 0, b's', b'N', b'a', b'P', b'p', b'Y', ..] => Some(Self::Snappy),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
            Self::Snappy => "Snappy",
        }
    }

    /// Each decoder goes on through concatenated streams.
    fn decoder(self, stream: Stream) -> io::Result<Bytes> {
        let stream = BufReader::with_capacity(64 << 10, stream);
        let window = limits::DECOMPRESSION_WINDOW_BYTES;
        Ok(match self {
            Self::Gzip => Box::new(Gzip(Some(GzDecoder::new(stream)))),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(stream)),
            Self::Snappy => Box::new(snap::read::FrameDecoder::new(stream)),
            Self::Xz => {
                // liblzma counts its own state against the limit.
                let (memory, flags) = (window + (1 << 20), liblzma::stream::CONCATENATED);
                let state = liblzma::stream::Stream::new_stream_decoder(memory, flags)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(stream, state))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(stream)?;
                decoder.window_log_max(window.ilog2())?;
                Box::new(decoder)
            }
        })
    }
}

/// Like `gzip -d`, it takes zeros after a member, with which tapes and disks pad a file.
struct Gzip(Option<GzDecoder<BufReader<Stream>>>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 =
                self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Words a decoder's terse errors.
struct Decompressed {
    compression: Compression,
    decoder: Bytes,
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|cause| {
            let name = self.compression.name();
            let message = match cause.kind() {
                _ if is_about_the_file(&cause) => return cause,
                io::ErrorKind::UnexpectedEof => format!("the {name} stream is cut short"),
                _ => format!("the {name} stream is damaged or beyond the limits: {cause}"),
            };
            io::Error::new(cause.kind(), message)
        })
    }
}
