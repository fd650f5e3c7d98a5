//! The kernels for x86-64. Each has the meaning of its namesake in `portable`.
//!
//! A merge compares a block of one list with every key of a block of the other, and advances the block that ends first.
//! A probe gathers the bitmap's words; its indices are clamped, so a key past the bitmap reads no foreign memory.

#![allow(unsafe_code)]

/// The index of the last 32-bit word of a bitmap that a gather can address.
fn last_word(marks: &[u64]) -> i32 {
    assert!(!marks.is_empty());
    (marks.len() * 2 - 1).min(i32::MAX as usize) as i32
}

pub(super) mod avx2 {
    use std::arch::x86_64::*;

    use super::super::{FEW, portable};
    use crate::tuning::MAX_RANKED;

    const LANES: usize = 8;

    /// For each mask of eight lanes, the numbers of its lanes, first to last.
    static SELECTED: [[u32; LANES]; 256] = {
        let (mut table, mut mask) = ([[0; LANES]; 256], 0usize);
        while mask < 256 {
            let (mut rest, mut length) = (mask, 0);
            while rest != 0 {
                table[mask][length] = rest.trailing_zeros();
                (rest, length) = (rest & (rest - 1), length + 1);
            }
            mask += 1;
        }
        table
    };

    pub(crate) fn is_available() -> bool {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("bmi2")
    }

    #[target_feature(enable = "avx2,popcnt,bmi2,fma")]
    pub(crate) fn vectorised<Done>(work: impl FnOnce() -> Done) -> Done {
        work()
    }

    #[target_feature(enable = "avx2,popcnt,bmi2")]
    fn load(block: &[u32; LANES]) -> __m256i {
        // SAFETY: the array is as long as the vector, and the load needs no alignment.
        unsafe { _mm256_loadu_si256(block.as_ptr().cast()) }
    }

    /// Appends the lanes whose sign bit is set in `chosen`.
    #[target_feature(enable = "avx2,popcnt,bmi2")]
    fn append(keys: __m256i, chosen: __m256i, list: &mut Vec<u32>) {
        let mask = _mm256_movemask_ps(_mm256_castsi256_ps(chosen)) as u8;
        let packed = _mm256_permutevar8x32_epi32(keys, load(&SELECTED[usize::from(mask)]));
        list.reserve(LANES);
        // SAFETY: there is room for a whole vector, and the list grows only by lanes that were just written.
        unsafe {
            _mm256_storeu_si256(list.as_mut_ptr().add(list.len()).cast(), packed);
            list.set_len(list.len() + mask.count_ones() as usize);
        }
    }

    #[target_feature(enable = "avx2,popcnt,bmi2")]
    pub(crate) fn merge(mut left: &[u32], mut right: &[u32], common: &mut Vec<u32>) {
        while let (Some(block), Some(others)) = (left.first_chunk::<LANES>(), right.first_chunk::<LANES>()) {
            let (keys, mut equal) = (load(block), _mm256_setzero_si256());
            for &other in others {
                equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(keys, _mm256_set1_epi32(other as i32)));
            }
            append(keys, equal, common);
            left = &left[LANES * usize::from(block[LANES - 1] <= others[LANES - 1])..];
            right = &right[LANES * usize::from(others[LANES - 1] <= block[LANES - 1])..];
        }
        portable::merge(left, right, common);
    }

    /// Moves each key's bit to the sign of its lane.
    #[target_feature(enable = "avx2,popcnt,bmi2")]
    fn probe(keys: __m256i, marks: &[u64]) -> __m256i {
        let indices = _mm256_min_epi32(_mm256_srli_epi32::<5>(keys), _mm256_set1_epi32(super::last_word(marks)));
        // SAFETY: every index is between 0 and that of the bitmap's last word.
        let words = unsafe { _mm256_i32gather_epi32::<4>(marks.as_ptr().cast(), indices) };
        _mm256_sllv_epi32(words, _mm256_andnot_si256(keys, _mm256_set1_epi32(31)))
    }

    #[target_feature(enable = "avx2,popcnt,bmi2")]
    pub(crate) fn count_marked(keys: &[u32], marks: &[u64]) -> usize {
        let (blocks, rest) = keys.as_chunks::<LANES>();
        let in_block = |block| _mm256_movemask_ps(_mm256_castsi256_ps(probe(load(block), marks))).count_ones() as usize;
        blocks.iter().map(in_block).sum::<usize>() + portable::count_marked(rest, marks)
    }

    #[target_feature(enable = "avx2,popcnt,bmi2")]
    pub(crate) fn marked_bits(keys: &[u32; 64], marks: &[u64]) -> u64 {
        let mut bits = 0;
        for block in keys.as_chunks::<LANES>().0.iter().rev() {
            bits = bits << LANES | _mm256_movemask_ps(_mm256_castsi256_ps(probe(load(block), marks))) as u64;
        }
        bits
    }

    #[target_feature(enable = "avx2,popcnt,bmi2")]
    pub(crate) fn count_among(keys: &[u32], few: &[u32; FEW]) -> usize {
        portable::count_among(keys, few)
    }

    #[target_feature(enable = "avx2,popcnt,bmi2")]
    pub(crate) fn keep_marked(keys: &[u32], marks: &[u64], marked: &mut Vec<u32>) {
        let (blocks, rest) = keys.as_chunks::<LANES>();
        for block in blocks {
            append(load(block), probe(load(block), marks), marked);
        }
        portable::keep_marked(rest, marks, marked);
    }

    #[target_feature(enable = "avx2,popcnt,bmi2")]
    pub(crate) fn count_common_bits(left: &[u64], right: &[u64]) -> usize {
        portable::count_common_bits(left, right)
    }

    /// Sorts no more than [`MAX_RANKED`] keys: the place of each is the number of smaller ones.
    #[target_feature(enable = "avx2,popcnt,bmi2")]
    pub(crate) fn sort_short(keys: &mut [u32]) {
        const VECTORS: usize = 4;
        // Only signed lanes can be compared, so this bit is flipped.
        const SIGN: u32 = 1 << 31;
        let mut blocks = [[[0; LANES]; VECTORS]; MAX_RANKED / LANES / VECTORS];
        let all = &mut blocks.as_flattened_mut().as_flattened_mut()[..keys.len()];
        all.iter_mut().zip(&mut *keys).for_each(|(copy, key)| *copy = std::mem::take(key) ^ SIGN);
        let (all, mut total) = (&blocks.as_flattened().as_flattened()[..keys.len()], 0);
        for (block, block_keys) in blocks.iter().zip(all.chunks(VECTORS * LANES)) {
            let (block, mut ranks) = (block.each_ref().map(|lanes| load(lanes)), [_mm256_setzero_si256(); VECTORS]);
            for other in all.iter().map(|&other| _mm256_set1_epi32(other as i32)) {
                for (ranks, &vector) in ranks.iter_mut().zip(&block) {
                    *ranks = _mm256_sub_epi32(*ranks, _mm256_cmpgt_epi32(vector, other));
                }
            }
            // SAFETY: both types have the same size, and any bits are a value of either.
            let ranks: [u32; VECTORS * LANES] = unsafe { std::mem::transmute(ranks) };
            for (&key, &rank) in block_keys.iter().zip(&ranks) {
                keys[rank as usize] = key ^ SIGN;
                total += rank as usize;
            }
        }
        // Equal keys all went to the first of their places, and left zeros in the others.
        if 2 * total + keys.len() != keys.len() * keys.len() {
            (1..keys.len()).for_each(|place| keys[place] = keys[place].max(keys[place - 1]));
        }
    }
}

pub(super) mod avx512 {
    use std::arch::x86_64::*;

    use super::super::FEW;
    pub(crate) use super::avx2::{marked_bits, sort_short};

    const LANES: usize = 16;

    pub(crate) fn is_available() -> bool {
        is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vpopcntdq")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && super::avx2::is_available()
    }

    #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vpopcntdq,popcnt,bmi2")]
    pub(crate) fn vectorised<Done>(work: impl FnOnce() -> Done) -> Done {
        work()
    }

    /// Up to a vector's worth of the first keys, and which lanes have one.
    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    fn load(keys: &[u32]) -> (__m512i, __mmask16) {
        let lanes = _bzhi_u32(u32::MAX, keys.len().min(LANES) as u32) as __mmask16;
        // SAFETY: a masked load touches only the lanes of its mask, which lie within the slice.
        (unsafe { _mm512_maskz_loadu_epi32(lanes, keys.as_ptr().cast()) }, lanes)
    }

    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    fn append(keys: __m512i, chosen: __mmask16, list: &mut Vec<u32>) {
        list.reserve(LANES);
        // SAFETY: there is room for a whole vector, and the list grows only by lanes that were just written.
        unsafe {
            _mm512_storeu_si512(list.as_mut_ptr().add(list.len()).cast(), _mm512_maskz_compress_epi32(chosen, keys));
            list.set_len(list.len() + chosen.count_ones() as usize);
        }
    }

    /// The short list gives blocks of four, so that few comparisons are wasted where the lengths differ.
    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    pub(crate) fn merge(mut short: &[u32], mut long: &[u32], common: &mut Vec<u32>) {
        while !short.is_empty() && !long.is_empty() {
            let (few, many) = (short.len().min(4), long.len().min(LANES));
            let (keys, lanes) = load(long);
            let equal =
                |index: usize| _mm512_cmpeq_epi32_mask(keys, _mm512_set1_epi32(short[index.min(few - 1)] as i32));
            append(keys, lanes & (equal(0) | equal(1) | equal(2) | equal(3)), common);
            let (short_end, long_end) = (short[few - 1], long[many - 1]);
            short = &short[few * usize::from(short_end <= long_end)..];
            long = &long[many * usize::from(long_end <= short_end)..];
        }
    }

    /// The first keys, and which of them are marked.
    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    fn probe(keys: &[u32], marks: &[u64]) -> (__m512i, __mmask16) {
        let (keys, lanes) = load(keys);
        let indices = _mm512_min_epi32(_mm512_srli_epi32::<5>(keys), _mm512_set1_epi32(super::last_word(marks)));
        // SAFETY: every index is between 0 and that of the bitmap's last word.
        let words =
            unsafe { _mm512_mask_i32gather_epi32::<4>(_mm512_setzero_si512(), lanes, indices, marks.as_ptr().cast()) };
        (keys, _mm512_test_epi32_mask(words, _mm512_rolv_epi32(_mm512_set1_epi32(1), keys)))
    }

    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    pub(crate) fn count_marked(keys: &[u32], marks: &[u64]) -> usize {
        keys.chunks(LANES).map(|block| probe(block, marks).1.count_ones() as usize).sum()
    }

    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    pub(crate) fn count_among(keys: &[u32], few: &[u32; FEW]) -> usize {
        let in_block = |block: &[u32]| {
            let (keys, lanes) = load(block);
            let found = few
                .iter()
                .fold(0, |found, &other| found | _mm512_cmpeq_epi32_mask(keys, _mm512_set1_epi32(other as i32)));
            (found & lanes).count_ones() as usize
        };
        keys.chunks(LANES).map(in_block).sum()
    }

    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    pub(crate) fn keep_marked(keys: &[u32], marks: &[u64], marked: &mut Vec<u32>) {
        for block in keys.chunks(LANES) {
            let (keys, chosen) = probe(block, marks);
            append(keys, chosen, marked);
        }
    }

    #[target_feature(enable = "avx512f,avx512vpopcntdq,popcnt,bmi2")]
    pub(crate) fn count_common_bits(left: &[u64], right: &[u64]) -> usize {
        let mut counts = _mm512_setzero_si512();
        for (left, right) in left.chunks(8).zip(right.chunks(8)) {
            let lanes = _bzhi_u32(u32::MAX, left.len().min(right.len()) as u32) as __mmask8;
            // SAFETY: a masked load touches only the lanes of its mask, which lie within both slices.
            let [left, right] =
                [left, right].map(|words| unsafe { _mm512_maskz_loadu_epi64(lanes, words.as_ptr().cast()) });
            counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(_mm512_and_si512(left, right)));
        }
        _mm512_reduce_add_epi64(counts) as usize
    }
}
