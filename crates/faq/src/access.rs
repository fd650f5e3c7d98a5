//! Which files a run may read, and for how long and into how much memory.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_base::Control;
use faq_io::{Allowance, ReadOptions};

use crate::{Error, ErrorKind};

pub(crate) const NO_FILES: &str = "queries may not name files here; use a table that has been supplied";

/// An engine's rules on files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Access {
    pub(crate) forbids_paths: bool,
    pub(crate) output: Option<PathBuf>,
    /// The encoding of text files that declare none.
    pub(crate) encoding: Option<String>,
}

/// The reading of one run. Its tables share the memory budget.
#[derive(Clone, Default)]
pub(crate) struct Reading {
    pub(crate) access: Access,
    pub(crate) control: Arc<Control>,
    held: Arc<AtomicU64>,
}

impl Reading {
    pub(crate) fn new(access: Access, control: &Arc<Control>) -> Reading {
        Reading { access, control: control.clone(), held: Arc::default() }
    }

    /// The same options, under these rules.
    pub(crate) fn restrict(&self, options: ReadOptions) -> ReadOptions {
        let Reading { access, control, held } = self.clone();
        let allowance = Allowance::new(move |bytes| {
            let total = held.update(Relaxed, Relaxed, |before| before.saturating_add(bytes)).saturating_add(bytes);
            control.check().is_ok() && control.memory_budget().is_none_or(|budget| total <= budget)
        });
        ReadOptions { output: access.output, allowance, encoding: options.encoding.or(access.encoding), ..options }
    }

    /// The error, if it is that of a limit and no fault of the query.
    pub(crate) fn limit(&self, error: &faq_io::Error) -> Option<Error> {
        match (error, self.control.check(), self.control.memory_budget()) {
            (faq_io::Error::Stopped, Err(interrupt), _) => Some(Error::interrupted(interrupt)),
            (faq_io::Error::Stopped, _, Some(budget)) => {
                let needed = self.held.load(Relaxed);
                let need = format!("the tables need at least {needed} bytes, and the memory budget is {budget} bytes");
                Some(Error::new(ErrorKind::Limit, need))
            }
            _ => error.is_limit().then(|| Error::new(ErrorKind::Limit, error)),
        }
    }
}
