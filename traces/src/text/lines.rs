//! Text files as people really save them, a line at a time.

use std::fmt::Display;
use std::io::{self, Read};
use std::path::Path;

use super::stream::{Progress, Stream};
use super::wide;
use crate::{Error, Result, limits};

const BLOCK_BYTES: usize = 128 << 10;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Streams the lines of a text.
///
/// It undoes gzip, xz, bzip2 and zstd (known by their magic numbers), a byte-order mark, UTF-16,
/// UTF-32, CRLF and bare CR. The last line needs no line end. A cut or damaged compressed stream
/// is an error.
///
/// ```
/// let mut lines = aram_traces::text::Lines::new("edges.txt", &b"1 2\r\n3 x"[..])?;
/// assert_eq!(lines.next_line()?.unwrap().bytes(), b"1 2");
/// let error = lines.next_line()?.unwrap().expected("two numbers");
/// assert_eq!(error.to_string(), r#"edges.txt: line 2: expected two numbers, found "3 x""#);
/// # Ok::<(), aram_traces::Error>(())
/// ```
pub struct Lines {
    name: String,
    input: Box<dyn Read + Send>,
    progress: Progress,
    /// `start..whole` holds whole lines, each ended by LF, and `whole..end` the start of the next.
    buffer: Vec<u8>,
    start: usize,
    whole: usize,
    end: usize,
    follows_cr: bool,
    is_exhausted: bool,
    number: u64,
    line_limit: usize,
}

/// One line, without its line end.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    file: &'a str,
    number: u64,
    bytes: &'a [u8],
}

impl Lines {
    /// Reads the file or pipe at `path`, where `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::of_stream(Stream::open(path.as_ref())?)
    }

    /// Reads `bytes`, which errors call `name`.
    pub fn new(name: &str, bytes: impl Read + Send + 'static) -> Result<Self> {
        Self::of_stream(Stream::new(name, bytes)?)
    }

    pub(crate) fn of_stream(mut stream: Stream) -> Result<Self> {
        Ok(Self {
            name: stream.name().to_owned(),
            progress: stream.progress().clone(),
            input: match wide::Encoding::of(stream.peek(wide::HEAD_BYTES)?) {
                Some(encoding) => Box::new(wide::Narrowed::new(stream, encoding)),
                None => Box::new(stream),
            },
            buffer: vec![0; BLOCK_BYTES],
            start: 0,
            whole: 0,
            end: 0,
            follows_cr: false,
            is_exhausted: false,
            number: 0,
            line_limit: limits::TEXT_LINE_BYTES,
        })
    }

    /// Allows lines of up to `bytes`, instead of [`limits::TEXT_LINE_BYTES`].
    pub fn set_line_limit(&mut self, bytes: usize) {
        self.line_limit = bytes;
    }

    /// The file's name, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of the line last returned, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The share of the file read so far, from 0 to 1, if its length is known.
    pub fn progress(&self) -> Option<f64> {
        self.progress.share()
    }

    /// An [`Error::BadLine`] about the line last returned.
    pub fn error(&self, cause: impl Display) -> Error {
        Line { file: &self.name, number: self.number, bytes: &[] }.error(cause)
    }

    /// The next line, blank or not, or `None` at the end.
    #[inline(always)]
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        let Some(length) = memchr::memchr(b'\n', self.block()?) else { return Ok(None) };
        if length > self.line_limit {
            return Err(self.too_long());
        }
        let start = self.start;
        self.consume(length + 1, 1);
        let bytes = without_mark(&self.buffer[start..start + length]);
        Ok(Some(Line { file: &self.name, number: self.number, bytes }))
    }

    /// The lines ahead, each ended by LF, without moving past them: those within the next `bytes`
    /// bytes, and at least one unless the text is at its end.
    pub fn peek(&mut self, bytes: usize) -> Result<&[u8]> {
        while !self.is_exhausted && self.end - self.start < bytes {
            self.fill()?;
        }
        let block = self.block()?;
        let last_end = memchr::memrchr(b'\n', &block[..bytes.min(block.len())]);
        let end = last_end.or_else(|| memchr::memchr(b'\n', block));
        Ok(without_mark(&block[..end.map_or(0, |end| end + 1)]))
    }

    /// Some whole lines, each ended by LF. There are none only at the end.
    #[inline(always)]
    pub(crate) fn block(&mut self) -> Result<&[u8]> {
        while self.start == self.whole && !self.is_exhausted {
            if self.end - self.whole > self.line_limit {
                return Err(self.too_long());
            }
            self.fill()?;
        }
        Ok(&self.buffer[self.start..self.whole])
    }

    /// Moves past the first `lines` lines of the block, which take `bytes` bytes.
    #[inline]
    pub(crate) fn consume(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.number += lines;
    }

    fn too_long(&self) -> Error {
        let cause = format!("the line is longer than the limit of {} bytes", self.line_limit);
        Error::BadLine { file: self.name.clone(), line: self.number + 1, cause }
    }

    fn fill(&mut self) -> Result<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.whole, self.end, self.start) =
                (self.whole - self.start, self.end - self.start, 0);
        }
        if self.buffer.len() - self.end < BLOCK_BYTES / 2 {
            self.buffer.resize(self.end + BLOCK_BYTES, 0);
        }
        let old_end = self.end;
        match self.input.read(&mut self.buffer[old_end..]) {
            Ok(0) => {
                self.is_exhausted = true;
                self.buffer[old_end] = b'\n';
                self.end += usize::from(self.whole < old_end);
            }
            Ok(count) => {
                let fresh = &mut self.buffer[old_end..old_end + count];
                self.end += unify_line_ends(fresh, &mut self.follows_cr);
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::io(&self.name, cause)),
        }
        if let Some(last) = memchr::memrchr(b'\n', &self.buffer[old_end..self.end]) {
            self.whole = old_end + last + 1;
        }
        Ok(())
    }
}

impl<'a> Line<'a> {
    /// The line's content. It is not checked to be UTF-8: a comment may be in any code page.
    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The line's number, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// An [`Error::BadLine`] about this line.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::BadLine { file: self.file.to_owned(), line: self.number, cause: cause.to_string() }
    }

    /// An [`Error::BadLine`] that names the expected `form` and quotes the line's beginning.
    pub fn expected(&self, form: impl Display) -> Error {
        self.error(format_args!("expected {form}, found {}", quote(self.bytes)))
    }
}

/// The beginning of `text`, quoted so that it prints on one line and cannot drive a terminal.
pub(crate) fn quote(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("{shown:?}{}", if text.len() > SHOWN { "…" } else { "" })
}

/// Whether a file that begins with `head` is text. Binary traces are full of zeros, whereas a
/// text has at most a few, where it was damaged.
pub(crate) fn is_text(head: &[u8]) -> bool {
    let is_control = |byte: &&u8| matches!(byte, 0..=8 | 14..=25 | 28..=31);
    wide::Encoding::of(&head[..head.len().min(wide::HEAD_BYTES)]).is_some()
        || head.iter().filter(is_control).count() * 16 <= head.len()
}

/// Any line may begin with a mark, since files are joined end to end.
#[inline]
fn without_mark(line: &[u8]) -> &[u8] {
    line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line)
}

/// Turns CRLF and CR into LF in place, and returns the new length.
fn unify_line_ends(text: &mut [u8], follows_cr: &mut bool) -> usize {
    if !*follows_cr && memchr::memchr(b'\r', text).is_none() {
        return text.len();
    }
    let mut length = 0;
    for index in 0..text.len() {
        let byte = text[index];
        text[length] = if byte == b'\r' { b'\n' } else { byte };
        length += usize::from(!(*follows_cr && byte == b'\n'));
        *follows_cr = byte == b'\r';
    }
    length
}

/// Whether `line` is a `#` comment. A row whose first cell a spreadsheet has turned into an error,
/// such as `#N/A`, is none: passing over it would lose a record.
pub fn is_hash_comment(line: &[u8]) -> bool {
    const ERRORS: [&str; 7] = ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
    let rest = line.trim_ascii_start().strip_prefix(b"#");
    rest.is_some_and(|rest| !ERRORS.iter().any(|error| rest.starts_with(error.as_bytes())))
}
