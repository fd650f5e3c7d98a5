//! The sizes past which input is refused.

use std::io;

/// The longest row of delimited text, and so the longest field. A quote that is never closed ends here too.
pub(crate) const MAX_ROW_BYTES: usize = 64 << 20;

/// The most columns of a file. Each costs some hundred bytes in every block, however short its cells are.
pub(crate) const MAX_COLUMNS: usize = 100_000;

/// Compressed data may unpack to this much, and so many times its own size besides. Real tables shrink 3 to 50 times.
const FREE_EXPANSION: u64 = 256 << 20;
const MAX_EXPANSION: u64 = 500;

/// The most that so many compressed bytes may unpack to.
pub(crate) fn max_unpacked(packed: u64) -> u64 {
    packed.saturating_mul(MAX_EXPANSION).saturating_add(FREE_EXPANSION)
}

pub(crate) fn too_expansive(advice: &str) -> io::Error {
    exceeded(format!("it unpacks to more than {MAX_EXPANSION} times its size, which is the limit; {advice}"))
}

pub(crate) fn too_wide() -> io::Error {
    exceeded(format!("it has more than {MAX_COLUMNS} columns, which is the limit"))
}

/// [`Error::is_limit`](crate::Error::is_limit) knows it by its kind.
pub(crate) fn exceeded(problem: String) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, problem)
}

/// Whether an error is that of one of faq's limits, and not of the operating system's.
pub fn is_past_a_limit(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::FileTooLarge && error.raw_os_error().is_none()
}
