//! Set operations on sorted lists of keys and on bitmaps, with the instructions chosen at run time.

mod parallel;
mod portable;
mod scatter;
#[cfg(test)]
mod tests;
mod tuning;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::OnceLock;

pub use parallel::{concat, gather};
pub use tuning::{GALLOP_RATIO, PREFETCH_DISTANCE, min_chunk_rows};

use crate::tuning::{MAX_RANKED, MAX_SORTED_BY_DIGITS, MIN_RANKED};
pub use portable::is_marked;
pub use portable::{gallop, subtract};
pub use scatter::shared;

/// Asks for the cache line of `items[index]`, which need not exist.
#[inline]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<Item>(items: &[Item], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch cannot fault, whatever the address, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            items.as_ptr().wrapping_add(index).cast(),
        );
    }
}

/// The places of the bits that are set.
#[inline(always)]
pub fn places(mut bits: u64) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let lowest = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        lowest
    })
}

/// Comparing with this many keys at once is quicker than marking them and probing the marks.
pub const FEW: usize = 8;

/// A set of instructions that this processor has. The kernels' safety rests on that, so the field is private.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Calls the kernel of that name for the level.
macro_rules! dispatch {
    ($simd:expr, $kernel:ident($($argument:expr),*)) => {
        match $simd.0 {
            Level::Portable => portable::$kernel($($argument),*),
            // SAFETY: `Simd::available` makes this level only where the processor has its features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { x86::avx2::$kernel($($argument),*) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { x86::avx512::$kernel($($argument),*) },
        }
    };
}

#[allow(unsafe_code)]
impl Simd {
    /// Every level that this processor has, the plainest first.
    pub fn available() -> Vec<Simd> {
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, x86::avx2::is_available()),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, x86::avx512::is_available()),
        ];
        levels.into_iter().filter(|&(_, available)| available).map(|(level, _)| Simd(level)).collect()
    }

    /// The level that the environment variable `FAQ_SIMD` names, if the processor has it, and otherwise its best.
    pub fn detect() -> Simd {
        static CHOSEN: OnceLock<Simd> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let (available, wanted) = (Simd::available(), std::env::var("FAQ_SIMD").unwrap_or_default());
            let named = available.iter().find(|simd| format!("{:?}", simd.0).eq_ignore_ascii_case(&wanted));
            *named.unwrap_or(&available[available.len() - 1])
        })
    }

    /// Whether its vectors have 512 bits.
    pub fn is_wide(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        return self.0 == Level::Avx512;
        #[cfg(not(target_arch = "x86_64"))]
        false
    }

    /// Does `work` with the level's instructions at the compiler's disposal. That covers only what is inlined into it.
    #[inline]
    pub fn vectorised<Done>(self, work: impl FnOnce() -> Done) -> Done {
        dispatch!(self, vectorised(work))
    }

    /// Replaces `common` by the keys of both sorted lists.
    pub fn intersect(self, left: &[u32], right: &[u32], common: &mut Vec<u32>) {
        let (short, long) = if left.len() <= right.len() { (left, right) } else { (right, left) };
        common.clear();
        if short.len() * GALLOP_RATIO < long.len() {
            portable::intersect_by_galloping(short, long, common);
        } else {
            dispatch!(self, merge(short, long, common));
        }
    }

    /// Sorts keys. Unless they are very few or very many, vectors or counting do it.
    #[inline]
    pub fn sort(self, keys: &mut [u32]) {
        if !(MIN_RANKED..=MAX_SORTED_BY_DIGITS).contains(&keys.len()) {
            keys.sort_unstable();
        } else if keys.len() <= MAX_RANKED {
            dispatch!(self, sort_short(keys));
        } else if !keys.is_sorted() {
            portable::sort_by_digits(keys);
        }
    }

    /// The number of `keys` whose bit is set. The bitmap must cover them.
    #[inline]
    pub fn count_marked(self, keys: &[u32], marks: &[u64]) -> usize {
        dispatch!(self, count_marked(keys, marks))
    }

    /// The bit of each of 64 `keys`, in their order. The bitmap must cover them.
    #[inline]
    pub fn marked_bits(self, keys: &[u32; 64], marks: &[u64]) -> u64 {
        dispatch!(self, marked_bits(keys, marks))
    }

    /// The number of `keys`, in any order, that are among the `few`. None may be `u32::MAX`, which fills the few.
    #[inline]
    pub fn count_among(self, keys: &[u32], few: &[u32; FEW]) -> usize {
        dispatch!(self, count_among(keys, few))
    }

    /// Replaces `marked` by the `keys` whose bit is set. The bitmap must cover them.
    #[inline]
    pub fn keep_marked(self, keys: &[u32], marks: &[u64], marked: &mut Vec<u32>) {
        marked.clear();
        dispatch!(self, keep_marked(keys, marks, marked));
    }

    /// The number of bits set in both.
    #[inline]
    pub fn count_common_bits(self, left: &[u64], right: &[u64]) -> usize {
        dispatch!(self, count_common_bits(left, right))
    }
}
