//! Tensors: NumPy's `.npy` and Matrix Market, told apart by their content, and the shapes of a network in JSON.

mod matrix_market;
mod network;
mod npy;
#[cfg(test)]
mod tests;

use std::path::Path;

use faq_table::Array;

use crate::Error;
use crate::escape::file_name;
use crate::input::read_bytes;
use crate::words::parse_bytes;

pub use matrix_market::write_matrix_market;
pub use network::{Shapes, read_shapes};
pub use npy::write_npy;

/// Reads a tensor from a file, or from standard input for `-`.
pub fn read_tensor(path: &Path) -> Result<Array, Error> {
    let bytes = read_bytes(path)?;
    match bytes.strip_prefix(npy::MAGIC) {
        Some(rest) => npy::parse(rest).map_err(|problem| Error::Unreadable { file: file_name(path), problem }),
        None if bytes.starts_with(b"PK\x03\x04") => Err(Error::Unreadable {
            file: file_name(path),
            problem: "it is an archive, as .npz is; unzip it, and give one of its files".into(),
        }),
        None => parse_bytes(path, &bytes, matrix_market::parse),
    }
}

/// For each place in a shape, the last axis fastest, its position if the first axis were the fastest.
fn transposition(shape: &[usize]) -> Vec<u32> {
    let (mut rows, mut stride) = (vec![0], 1);
    for &len in shape {
        rows = rows.iter().flat_map(|&row| (0..len as u32).map(move |key| row + key * stride)).collect();
        stride *= len as u32;
    }
    rows
}

fn invalid(problem: impl Into<String>) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidInput, problem.into())
}
