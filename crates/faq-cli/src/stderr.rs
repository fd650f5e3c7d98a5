//! Standard error, where errors, warnings and timings go.

use std::fmt::Display;
use std::io::{self, Write};

/// Writes a line to standard error. If that is closed there is nobody to tell, and no reason to panic.
pub(crate) fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
