//! Loops over two arrays of numbers, for the widest vectors that the processor has. Their functions must not branch.

use faq_kernels::Simd;

/// A function of each two items.
#[inline]
pub(crate) fn zipped<Left: Copy, Right: Copy, Item: Copy + Default>(
    left: &[Left],
    right: &[Right],
    function: impl Fn(Left, Right) -> Item,
) -> Vec<Item> {
    let mut results = vec![Item::default(); left.len()];
    update(&mut results, left, right, |_, left, right| function(left, right));
    results
}

/// Replaces each result by a function of it and of two items.
#[inline]
pub(crate) fn update<Left: Copy, Right: Copy, Item: Copy>(
    results: &mut [Item],
    left: &[Left],
    right: &[Right],
    function: impl Fn(Item, Left, Right) -> Item,
) {
    Simd::detect().vectorised(
        #[inline(always)]
        move || {
            for ((result, &left), &right) in results.iter_mut().zip(left).zip(right) {
                *result = function(*result, left, right);
            }
        },
    );
}

/// The number of bits that hold the magnitude of each integer.
pub(crate) fn magnitude_bits(ints: &[i64]) -> u32 {
    let bits = Simd::detect().vectorised(
        #[inline(always)]
        || ints.iter().fold(0, |bits, int| bits | int.unsigned_abs()),
    );
    u64::BITS - bits.leading_zeros()
}
