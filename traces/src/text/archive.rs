//! Zip archives that hold one stream: a single file, or drmemtrace's `chunk.0000`, `chunk.0001`, ….

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Take};

use flate2::CrcReader;
use zip::{CompressionMethod, ZipArchive};

use crate::{Error, Result};

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

struct Member {
    start: u64,
    stored_bytes: u64,
    is_deflated: bool,
    checksum: u32,
}

/// The members' contents, one after another.
pub(crate) struct Members {
    file: File,
    /// The next is last.
    waiting: Vec<Member>,
    current: Option<(CrcReader<Box<dyn Read + Send>>, u32)>,
}

impl Members {
    pub(crate) fn open(name: &str, file: File) -> Result<Self> {
        let refuse = |cause: String| Error::unreadable(name, format!("this zip archive {cause}"));
        let damaged = |cause| refuse(format!("is damaged or cut short ({cause})"));
        let (mut archive, mut members) =
            (ZipArchive::new(BufReader::new(&file)).map_err(damaged)?, Vec::new());
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(damaged)?;
            let is_deflated = entry.compression() == CompressionMethod::DEFLATE;
            if entry.is_dir() || entry.name().starts_with("__MACOSX/") {
                continue;
            } else if entry.encrypted()
                || !is_deflated && entry.compression() != CompressionMethod::STORE
            {
                return Err(refuse("is encrypted or oddly compressed: unpack it first".into()));
            }
            let chunk =
                entry.name().strip_prefix("chunk.").and_then(|number| number.parse::<u64>().ok());
            let (start, stored_bytes) = (entry.data_start(), entry.compressed_size());
            members.push((
                chunk,
                Member { start, stored_bytes, is_deflated, checksum: entry.crc32() },
            ));
        }
        members.sort_by_key(|(chunk, _)| *chunk);
        if members.len() != 1
            && !(0..).zip(&members).all(|(number, (chunk, _))| *chunk == Some(number))
        {
            return Err(refuse(format!("holds {} files: unpack it first", members.len())));
        }
        let waiting = members.into_iter().rev().map(|(_, member)| member).collect();
        Ok(Self { file, waiting, current: None })
    }

    fn begin(&mut self, member: Member) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(member.start))?;
        let stored: Take<File> = self.file.try_clone()?.take(member.stored_bytes);
        let plain: Box<dyn Read + Send> = match member.is_deflated {
            true => Box::new(flate2::read::DeflateDecoder::new(stored)),
            false => Box::new(stored),
        };
        self.current = Some((CrcReader::new(plain), member.checksum));
        Ok(())
    }
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some((plain, checksum)) = &mut self.current {
                let damaged =
                    |cause| io::Error::other(format!("the zip archive is damaged: {cause}"));
                let count = plain.read(buffer).map_err(|cause| damaged(cause.to_string()))?;
                if count > 0 || buffer.is_empty() {
                    return Ok(count);
                } else if plain.crc().sum() != *checksum {
                    return Err(damaged("a checksum does not match".into()));
                }
            }
            let Some(member) = self.waiting.pop() else { return Ok(0) };
            self.begin(member)?;
        }
    }
}
