//! The ways in which a product is too much.

use faq_base::Interrupt;
use faq_network::TooWide;

/// Why a product of dense factors is not computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages document the fields")]
pub enum Excess {
    #[error("it is too wide to be solved exactly: every ordering found needs a table of {entries:.1e} entries or more")]
    TooWide { entries: f64 },

    #[error(
        "it is too wide to be solved exactly: the best plan found takes {multiply_adds:.1e} multiply-adds, \
         and its largest table has {entries:.1e} entries"
    )]
    TooLong { multiply_adds: f64, entries: f64 },

    #[error("even in slices it needs {needed:.1e} bytes, and the memory budget is {budget:.1e} bytes")]
    TooLarge { needed: f64, budget: f64 },

    #[error(transparent)]
    Interrupted(#[from] Interrupt),
}

impl From<TooWide> for Excess {
    fn from(TooWide { entries }: TooWide) -> Excess {
        Excess::TooWide { entries }
    }
}
