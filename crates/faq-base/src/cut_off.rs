//! Thresholds that tests can lower.

use std::sync::LazyLock;

/// The usual size at which work is split or a representation changes, or a `small` one that a few rows reach.
///
/// A build with debug assertions takes the small ones if `FAQ_CUT_OFFS` is `small`. Any test then goes through the chunks,
/// threads, slices and hash tables that otherwise need large inputs.
#[inline]
pub fn cut_off<Size>(usual: Size, small: Size) -> Size {
    static ARE_SMALL: LazyLock<bool> = LazyLock::new(|| std::env::var("FAQ_CUT_OFFS").is_ok_and(|own| own == "small"));
    if cfg!(debug_assertions) && *ARE_SMALL { small } else { usual }
}
