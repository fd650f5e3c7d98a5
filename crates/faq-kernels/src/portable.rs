//! The kernels in plain Rust. Those that produce keys append them.

use crate::tuning::MAX_DIGIT_BITS;

/// The first position from `start` whose key is at least `key`, in time logarithmic in the distance.
#[inline]
pub fn gallop(keys: &[u32], start: usize, key: u32) -> usize {
    let (mut low, mut step) = (start, 1);
    while low + step <= keys.len() && keys[low + step - 1] < key {
        low += step;
        step *= 2;
    }
    low + keys[low..keys.len().min(low + step - 1)].partition_point(|&other| other < key)
}

pub(super) fn intersect_by_galloping(short: &[u32], long: &[u32], common: &mut Vec<u32>) {
    let mut position = 0;
    common.extend(short.iter().filter(|&&key| {
        position = gallop(long, position, key);
        long.get(position) == Some(&key)
    }));
}

/// Removes from the sorted `keys` those in the sorted `holes`.
pub fn subtract(keys: &mut Vec<u32>, holes: &[u32]) {
    let mut position = 0;
    keys.retain(|&key| {
        position = gallop(holes, position, key);
        holes.get(position) != Some(&key)
    });
}

/// Has no branch that depends on the keys, since none could be predicted.
pub(super) fn merge(left: &[u32], right: &[u32], common: &mut Vec<u32>) {
    let (mut at_left, mut at_right, mut length) = (0, 0, common.len());
    common.resize(length + left.len().min(right.len()) + 1, 0);
    while let (Some(&from_left), Some(&from_right)) = (left.get(at_left), right.get(at_right)) {
        common[length] = from_left;
        length += usize::from(from_left == from_right);
        at_left += usize::from(from_left <= from_right);
        at_right += usize::from(from_right <= from_left);
    }
    common.truncate(length);
}

/// Whether the bit of a key is set. The bitmap must cover it.
#[inline]
pub fn is_marked(marks: &[u64], key: u32) -> bool {
    marks[key as usize / 64] >> (key % 64) & 1 == 1
}

#[inline]
pub(super) fn marked_bits(keys: &[u32; 64], marks: &[u64]) -> u64 {
    keys.iter().rev().fold(0, |bits, &key| bits << 1 | u64::from(is_marked(marks, key)))
}

#[inline]
pub(super) fn count_marked(keys: &[u32], marks: &[u64]) -> usize {
    keys.iter().map(|&key| usize::from(is_marked(marks, key))).sum()
}

#[inline]
pub(super) fn count_among(keys: &[u32], few: &[u32; super::FEW]) -> usize {
    keys.iter().map(|key| usize::from(few.iter().fold(false, |found, other| found | (other == key)))).sum()
}

#[inline]
pub(super) fn keep_marked(keys: &[u32], marks: &[u64], marked: &mut Vec<u32>) {
    let mut length = marked.len();
    marked.resize(length + keys.len(), 0);
    for &key in keys {
        marked[length] = key;
        length += usize::from(is_marked(marks, key));
    }
    marked.truncate(length);
}

#[inline]
pub(super) fn count_common_bits(left: &[u64], right: &[u64]) -> usize {
    left.iter().zip(right).map(|(left, right)| (left & right).count_ones() as usize).sum()
}

pub(super) fn sort_short(keys: &mut [u32]) {
    keys.sort_unstable();
}

/// Sorts by counting, the lowest digit first. The bits that some key has are divided evenly among the digits.
pub(super) fn sort_by_digits(keys: &mut [u32]) {
    let bits = keys.iter().fold(1, |all, key| all | key).ilog2() + 1;
    let (digits, mut spare) = (bits.div_ceil(MAX_DIGIT_BITS), vec![0; keys.len()]);
    let (width, mut from, mut to) = (bits.div_ceil(digits), keys, &mut spare[..]);
    for shift in (0..digits).map(|digit| digit * width) {
        let digit = |key: u32| (key >> shift & ((1 << width) - 1)) as usize % (1 << MAX_DIGIT_BITS);
        let (mut places, mut total) = ([0u32; 1 << MAX_DIGIT_BITS], 0);
        from.iter().for_each(|&key| places[digit(key)] += 1);
        places[..1 << width].iter_mut().for_each(|place| (*place, total) = (total, total + *place));
        for &key in &*from {
            to[places[digit(key)] as usize] = key;
            places[digit(key)] += 1;
        }
        std::mem::swap(&mut from, &mut to);
    }
    if digits % 2 == 1 {
        to.copy_from_slice(from);
    }
}

pub(super) fn vectorised<Done>(work: impl FnOnce() -> Done) -> Done {
    work()
}
