//! The setting in which a plan runs.

use faq_base::Control;

use crate::{Algebra, Tuning, Values};

/// What stays the same from step to step, and from slice to slice.
pub(crate) struct Execution<'a, A: Algebra> {
    pub(crate) algebra: &'a A,
    pub(crate) values: &'a [Values<'a, A::Value>],
    pub(crate) tuning: &'a Tuning,
    pub(crate) control: &'a Control,
}
