//! Prefetches the lists that a loop is about to reach.

use faq_kernels::{PREFETCH_DISTANCE, prefetch};

use crate::tuning::BLOCK;
use faq_storage::trie::Level;

/// Prefetches the lists and values of the keys that lie a fixed distance after `keys`, which is a slice of `source`. If
/// the enclosing loop goes through its trie in order, this loop will reach those keys next.
#[inline]
pub(super) fn look_ahead<Value>(source: &[u32], keys: &[u32], lists: &Level, values: &[Value]) {
    let Some(start) = keys.first().and_then(|first| source.element_offset(first)) else { return };
    let later = |distance: usize| source[source.len().min(start + distance)..].iter().take(keys.len());
    for (&near, &far) in later(PREFETCH_DISTANCE).zip(later(2 * PREFETCH_DISTANCE)) {
        prefetch(&lists.starts, far as usize);
        let start = lists.starts.get(near as usize).map_or(0, |&start| start as usize);
        prefetch(&lists.keys, start);
        prefetch(&lists.keys, start + BLOCK - 1);
        if size_of_val(values) > 0 {
            prefetch(values, start);
            prefetch(values, start + BLOCK / 2);
        }
    }
}
