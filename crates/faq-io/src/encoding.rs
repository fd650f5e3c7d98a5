//! Bytes to text, for every reader: a byte order mark decides, else the declared encoding, else UTF-8.
//!
//! Nothing is guessed, and a malformed byte is an error, never a replacement mark.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use crate::Error;
use crate::escape::excerpt;
use crate::stream::{Stream, peek};

pub(crate) fn by_name(name: &str) -> Result<&'static Encoding, Error> {
    // Python's `latin-1` and `utf-16-le` have hyphens that the standard labels lack.
    let tight = name.rsplit_once(['-', '_']).map(|(start, end)| [start, end].concat()).unwrap_or_default();
    [name, &tight].iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())).ok_or_else(|| {
        let problem = format!("there is no encoding `{}`; try utf-8, utf-16le, latin1 or shift_jis", excerpt(name));
        Error::BadOption { problem }
    })
}

/// The stream without its mark. UTF-8 passes as it is, so that the threads which parse it can check it too.
pub(crate) fn to_utf8(stream: Stream, declared: Option<&'static Encoding>) -> io::Result<Stream> {
    let (start, mut stream) = peek(stream)?;
    let (encoding, mark) = Encoding::for_bom(&start).unwrap_or((declared.unwrap_or(UTF_8), 0));
    stream.read_exact(&mut vec![0; mark])?;
    if encoding == UTF_8 {
        return Ok(stream);
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok(Box::new(Transcoded { source: BufReader::new(stream), decoder, ready: Cursor::default() }))
}

struct Transcoded {
    source: BufReader<Stream>,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    ready: Cursor<Vec<u8>>,
}

impl Read for Transcoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let bytes = self.source.fill_buf()?;
            let last = bytes.is_empty();
            // No byte becomes more than three, and the decoder may hold a few back from before.
            let mut text = String::with_capacity(3 * bytes.len() + 16);
            let (result, used) = decoder.decode_to_string_without_replacement(bytes, &mut text, last);
            if let DecoderResult::Malformed(..) = result {
                let problem = format!("the text is not valid {}; check `encoding`", decoder.encoding().name());
                return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
            }
            self.source.consume(used);
            self.ready = Cursor::new(text.into_bytes());
            if last {
                self.decoder = None;
            }
        }
        self.ready.read(buffer)
    }
}
