//! Streams of bytes: a look at their start, and their decompression.

use std::io::{self, Cursor, Read};

use bytes::Bytes;

use crate::limits;

pub(crate) type Stream = Box<dyn Read + Send>;

/// Enough bytes to tell the formats apart.
pub(crate) const MAGIC_BYTES: u64 = 64;

pub(crate) fn hold(mut stream: impl Read) -> io::Result<Bytes> {
    let mut bytes = vec![];
    stream.read_to_end(&mut bytes)?;
    Ok(bytes.into())
}

/// The first bytes of `stream`, and the whole stream again.
pub(crate) fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut magic = vec![];
    stream.by_ref().take(MAGIC_BYTES).read_to_end(&mut magic)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(stream))))
}

pub(crate) fn decompress(stream: Stream, most_bytes: u64) -> io::Result<Stream> {
    let (magic, stream) = peek(stream)?;
    let (codec, decoder): (_, Stream) = match magic[..] {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(stream))),
        // The second is a skippable frame, with which `pzstd` starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(stream)?;
            // The widest window, which `zstd --long` uses.
            decoder.window_log_max(if cfg!(target_pointer_width = "64") { 31 } else { 30 })?;
            ("zstd", Box::new(decoder))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            ("xz", Box::new(lzma_rust2::XzReader::new(io::BufReader::new(stream), true)))
        }
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', b'S', b'Y', ..] => {
            return Err(io::Error::other("it is compressed with bzip2; unpack it, or use gzip, zstd or xz"));
        }
        _ => return Ok(stream),
    };
    Ok(Box::new(Decompressed { codec, decoder, bytes_left: most_bytes }))
}

/// Puts a decoder's errors in the user's terms, and stops it at the limit.
struct Decompressed {
    codec: &'static str,
    decoder: Stream,
    bytes_left: u64,
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        faq_base::checkpoint();
        let length = self.decoder.read(buffer).map_err(|cause| match cause.raw_os_error() {
            Some(_) => cause,
            None => {
                let problem = format!("its {} data is cut short or damaged ({cause}); get a whole copy", self.codec);
                io::Error::new(io::ErrorKind::InvalidData, problem)
            }
        })?;
        let left = self.bytes_left.checked_sub(length as u64);
        self.bytes_left =
            left.ok_or_else(|| limits::too_expansive("unpack it first, if it is meant to be so large"))?;
        Ok(length)
    }
}
