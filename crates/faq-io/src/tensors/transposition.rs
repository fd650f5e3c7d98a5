//! The way between row-major and column-major order.

/// For each place in a shape, the last axis fastest, its position if the first axis were the fastest.
pub(super) fn transposition(shape: &[usize]) -> Vec<u32> {
    let (mut rows, mut stride) = (vec![0], 1);
    for &len in shape {
        rows = rows.iter().flat_map(|&row| (0..len as u32).map(move |key| row + key * stride)).collect();
        stride *= len as u32;
    }
    rows
}
