//! The part that each child of a step plays in its loops: it offers keys, or is only asked for values.
//!
//! A child that has a key only from a `<` or a `!=` holds nearly every combination of keys, so listing it takes
//! quadratic time, while asking it for the few that a sibling offers takes linear time. But a sparse child must offer its
//! keys, or the loops would try them all.

use faq_base::statistics::Statistics;

use crate::estimate::Role;
use crate::tuning::ASKING_RATIO;

/// A part for each child, by its result.
#[derive(Clone, Copy)]
pub(crate) struct Parts {
    /// A denser child with several keys offers none, and is asked once all of them are bound.
    densest: f64,
    /// Whether the others are stored if they have three keys or more. Then they offer each, and not only the last.
    stores_wide: bool,
}

impl Parts {
    pub(crate) const ALL_ASKED: Parts = Parts { densest: f64::NEG_INFINITY, stores_wide: false };
    pub(crate) const ALL_OFFERING: Parts = Parts { densest: f64::INFINITY, stores_wide: true };

    /// Those worth pricing: all offer, all are asked, or those above a wide gap between their densities are asked.
    pub(crate) fn choices<'a>(results: impl Iterator<Item = &'a Statistics>) -> Vec<Parts> {
        let joining = results.filter(|result| result.columns.len() > 1);
        let mut children = Vec::from_iter(joining.map(|result| (result.density(), result.columns.len())));
        if children.is_empty() {
            return vec![Parts::ALL_ASKED];
        }
        children.sort_by(|left, right| left.0.total_cmp(&right.0));
        let gaps = children.windows(2).filter(|pair| pair[1].0 > ASKING_RATIO * pair[0].0).map(|pair| pair[0].0);
        let mut choices = vec![];
        for densest in [f64::INFINITY, f64::NEG_INFINITY].into_iter().chain(gaps) {
            if children.iter().any(|&(density, keys)| density <= densest && keys > 2) {
                choices.push(Parts { densest, stores_wide: true });
            }
            choices.push(Parts { densest, stores_wide: false });
        }
        choices
    }

    /// `None` if the child is only asked.
    pub(crate) fn role(self, result: &Statistics) -> Option<Role<'_>> {
        match result.columns.len() {
            0 | 1 => Some(Role::Stored(result)),
            _ if result.density() > self.densest => None,
            3.. if self.stores_wide => Some(Role::Stored(result)),
            _ => Some(Role::Accumulated(result)),
        }
    }

    /// How many of a child's keys are still open when the loops need all of it.
    pub(crate) fn open_keys(self, result: &Statistics) -> usize {
        usize::from(result.columns.len() > 1 && self.role(result).is_some())
    }

    /// Whether the loops were priced without reading a child any earlier, so that it may be computed just then.
    pub(crate) fn may_fuse(self, result: &Statistics) -> bool {
        result.columns.len() < 2 || !matches!(self.role(result), Some(Role::Stored(_)))
    }
}
