//! How a caller limits the time and the memory of a read.

use std::fmt;
use std::sync::Arc;

use crate::Error;

/// A callback that a read reports its memory to, in bytes of columns since the last report, and that can stop it.
#[derive(Clone, Default)]
pub struct Allowance(Option<Arc<dyn Fn(u64) -> bool + Send + Sync>>);

impl Allowance {
    /// Once `grants` is false, the read ends with [`Error::Stopped`].
    pub fn new(grants: impl Fn(u64) -> bool + Send + Sync + 'static) -> Allowance {
        Allowance(Some(Arc::new(grants)))
    }

    pub(crate) fn claim(&self, bytes: usize) -> Result<(), Error> {
        if self.0.as_ref().is_none_or(|grants| grants(bytes as u64)) { Ok(()) } else { Err(Error::Stopped) }
    }
}

impl fmt::Debug for Allowance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.0.is_some() { "limited" } else { "unlimited" })
    }
}
