//! Tensors: NumPy's `.npy` and Matrix Market, told apart by their content, and the shapes of a network in JSON.

mod matrix_market;
mod network;
mod npy;
#[cfg(test)]
mod tests;
mod transposition;

use std::io::Read;
use std::path::Path;

use faq_table::Array;

use crate::Error;
use crate::escape::file_name;
use crate::input::Input;
use crate::stream::peek;
use crate::words::parse_text;

pub use matrix_market::write_matrix_market;
pub use network::{Shapes, read_shapes};
pub use npy::write_npy;

/// Reads a tensor from a file, or from standard input for `-`.
pub fn read_tensor(path: &Path, encoding: Option<&str>) -> Result<Array, Error> {
    let input = Input::new(path)?;
    let (start, mut content) = input.unpacked().and_then(peek).map_err(|cause| input.failed(cause))?;
    let unreadable = |problem| Error::Unreadable { file: file_name(path), problem };
    if start.starts_with(npy::MAGIC) {
        let mut bytes = vec![];
        content.read_to_end(&mut bytes).map_err(|cause| input.failed(cause))?;
        npy::parse(&bytes[npy::MAGIC.len()..]).map_err(unreadable)
    } else if start.starts_with(b"PK\x03\x04") {
        Err(unreadable("it is an archive, as .npz is; unzip it, and give one of its files".into()))
    } else {
        parse_text(path, &input.whole_text(encoding)?, matrix_market::parse)
    }
}
