//! Lets threads write to scattered places of one array.

#![allow(unsafe_code)]

use std::sync::atomic::AtomicU32;

/// The same memory, which threads may now write. A relaxed store is a plain one on every common processor.
pub fn shared(cells: &mut [u32]) -> &[AtomicU32] {
    const { assert!(align_of::<AtomicU32>() == align_of::<u32>()) };
    // SAFETY: `AtomicU32` has the size and the valid values of `u32`, and the alignment as asserted. The exclusive
    // borrow lasts as long as the result, so nothing reads the cells but through it.
    unsafe { std::slice::from_raw_parts(cells.as_mut_ptr().cast(), cells.len()) }
}
