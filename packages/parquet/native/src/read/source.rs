//! The bytes of one column chunk: pieces that JavaScript fetched, or a range of a local file, read as it is needed.

use std::fs::File;
use std::io;
use std::sync::Arc;

use bytes::Bytes;

use crate::Result;

/// `UNREADABLE` in native.ts. It starts the message of an error that is the disk's, and not the file's.
const UNREADABLE: &str = "the file could not be read";
/// A chunk this small is read in one call, and not a page at a time.
const SMALL_CHUNK: u64 = 64 * 1024;

pub enum Source {
    /// Each piece, and the offset at which it ends. No page spans two pieces.
    Pieces(Vec<(Bytes, u64)>),
    File {
        file: Arc<File>,
        start: u64,
        length: u64,
    },
}

pub fn open_file(path: &str) -> Result<Arc<File>> {
    Ok(Arc::new(File::open(path).map_err(unreadable)?))
}

impl Source {
    pub fn of_pieces(pieces: impl Iterator<Item = Bytes>) -> Self {
        let mut end = 0;
        let place = |piece: Bytes| {
            end += piece.len() as u64;
            (piece, end)
        };
        Self::Pieces(pieces.map(place).collect())
    }

    pub fn in_file(file: Arc<File>, start: u64, length: u64) -> Result<Self> {
        let source = Self::File { file, start, length };
        Ok(if length > SMALL_CHUNK { source } else { Self::of_pieces([source.read(0, length as usize)?].into_iter()) })
    }

    pub fn length(&self) -> u64 {
        match self {
            Self::Pieces(pieces) => pieces.last().map_or(0, |(_, end)| *end),
            Self::File { length, .. } => *length,
        }
    }

    /// Some bytes from an offset: `most` of them, or fewer if their piece or the chunk ends first.
    pub fn read(&self, offset: u64, most: usize) -> Result<Bytes> {
        match self {
            Self::Pieces(pieces) => {
                let Some((piece, end)) = pieces.get(pieces.partition_point(|(_, end)| *end <= offset)) else {
                    return Ok(Bytes::new());
                };
                let start = piece.len() - (end - offset) as usize;
                Ok(piece.slice(start..piece.len().min(start.saturating_add(most))))
            }
            Self::File { file, start, length } => {
                let count = length.saturating_sub(offset).min(most as u64) as usize;
                Ok(read_exact_at(file, start + offset, count).map_err(unreadable)?.into())
            }
        }
    }
}

fn unreadable(error: io::Error) -> String {
    format!("{UNREADABLE}: {error}")
}

/// The standard library would first fill the memory with zeros, which takes as long as the reading.
#[cfg(unix)]
fn read_exact_at(file: &File, offset: u64, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(count);
    while bytes.len() < count {
        let next = offset + bytes.len() as u64;
        if rustix::io::retry_on_intr(|| rustix::io::pread(file, rustix::buffer::spare_capacity(&mut bytes), next))? == 0
        {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    bytes.truncate(count);
    Ok(bytes)
}

#[cfg(windows)]
fn read_exact_at(file: &File, offset: u64, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; count];
    let mut filled = 0;
    while filled < bytes.len() {
        match std::os::windows::fs::FileExt::seek_read(file, &mut bytes[filled..], offset + filled as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => filled += read,
        }
    }
    Ok(bytes)
}
