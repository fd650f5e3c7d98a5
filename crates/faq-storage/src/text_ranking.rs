//! Ranks texts without following a pointer for each row.
//!
//! A text of a few bytes is a word. A longer one is numbered by its digest, and then compared with the first text that had
//! that digest. If all texts fit blocks of one size, such a comparison is one load and has no loop.

use std::hash::{BuildHasher, Hasher};

use faq_base::{cut_off, watched};
use faq_kernels::prefetch;
use faq_table::Texts;
use hashbrown::DefaultHashBuilder;

use super::word_table::BATCH;
use crate::{Ranking, min_thread_rows};
use rayon::prelude::*;

/// A word holds so many bytes of a text, and then their number.
const BYTES_IN_WORD: usize = 7;

/// The different texts in their order, and the rank of each row's.
type Ranked = (Texts, Vec<u32>);

/// The different texts in their order, and the rank of each row's.
pub fn rank_texts(texts: &Texts) -> Ranked {
    let (hasher, kept_bits) = (DefaultHashBuilder::default(), cut_off(u64::MAX, 0xff));
    let of_block = |block: &[u64]| {
        let mut state = hasher.build_hasher();
        block.as_chunks().0.iter().for_each(|&[low, high]| state.write_u128(u128::from(high) << 64 | u128::from(low)));
        state.finish() & kept_bits
    };
    let ranked = match 1usize << texts.length_bits() {
        ..=8 => Some(by_words(texts)),
        16 => by_blocks::<2>(texts, of_block),
        32 => by_blocks::<4>(texts, of_block),
        64 => by_blocks::<8>(texts, of_block),
        _ => by_digests(texts, |bytes| hasher.hash_one(bytes) & kept_bits),
    };
    ranked.unwrap_or_else(|| {
        let Ranking { first_rows, codes } = Ranking::of_any(texts.iter());
        (texts.take(&first_rows), codes)
    })
}

/// The same for texts that fit a word.
fn by_words(texts: &Texts) -> Ranked {
    let (ranking, words) = Ranking::of_words(texts.len(), |row| {
        // The bytes in their order, and then the length, sort as the text does.
        let whole = texts.head(row);
        ((whole >> 8).swap_bytes() | whole & 0xff).cast_signed() ^ i64::MIN
    });
    let mut keys = Texts::default();
    for bytes in words.into_iter().map(|word| (word ^ i64::MIN).to_be_bytes()) {
        keys.push(str::from_utf8(&bytes[..bytes[BYTES_IN_WORD].into()]).expect("they were a text"));
    }
    (keys, ranking.codes)
}

/// The same, unless two different texts have one digest.
fn by_digests(texts: &Texts, digest: impl Fn(&[u8]) -> u64) -> Option<Ranked> {
    let (mut different, mut agree) = (Texts::default(), true);
    let check = |codes: &[u32], start: usize| {
        for (&code, row) in codes.iter().zip(start..) {
            if code as usize == different.len() {
                different.push(texts.get(row));
            }
        }
        let mut expected = [&[][..]; BATCH];
        codes.iter().zip(&mut expected).for_each(|(&code, slot)| *slot = different.bytes(code as usize));
        expected.iter().for_each(|bytes| prefetch(bytes, 0));
        agree &= expected[..codes.len()].iter().zip(start..).all(|(bytes, row)| *bytes == texts.bytes(row));
    };
    let ranking = Ranking::in_table(texts.len(), |row| digest(texts.bytes(row)), check);
    agree.then(|| in_order(ranking, |number| different.bytes(number)))
}

/// The same for texts that are shorter than so many words.
fn by_blocks<const WORDS: usize>(texts: &Texts, digest: impl Fn(&[u64]) -> u64) -> Option<Ranked> {
    let (mut different, mut discord) = (Vec::<[[u8; 8]; WORDS]>::new(), 0);
    let check = |codes: &[u32], start: usize| {
        for first in codes.iter().map(|&code| code as usize * WORDS) {
            [first, first + WORDS - 1].into_iter().for_each(|word| prefetch(different.as_flattened(), word));
        }
        for (&code, row) in codes.iter().zip(start..) {
            let block = texts.block::<WORDS>(row);
            match different.get(code as usize) {
                Some(first) => (0..WORDS).for_each(|word| discord |= u64::from_le_bytes(first[word]) ^ block[word]),
                None => different.push(block.map(u64::to_le_bytes)),
            }
        }
    };
    let ranking = Ranking::in_table(texts.len(), |row| digest(&texts.block::<WORDS>(row)), check);
    let bytes_of = |number: usize| &different[number].as_flattened()[..different[number][WORDS - 1][7].into()];
    (discord == 0).then(|| in_order(ranking, bytes_of))
}

/// Sorts the texts of a ranking, given the bytes for each of its ranks.
fn in_order<'a>(ranking: Ranking, bytes_of: impl Fn(usize) -> &'a [u8] + Sync) -> Ranked {
    let order = sorted(ranking.first_rows.len(), &bytes_of);
    let copy = |part: &[(u64, u32)]| {
        let mut keys = Texts::default();
        for batch in part.chunks(BATCH).map(watched) {
            let mut found = [&[][..]; BATCH];
            found.iter_mut().zip(batch).for_each(|(slot, &(_, number))| *slot = bytes_of(number as usize));
            found.iter().for_each(|bytes| prefetch(bytes, 0));
            found[..batch.len()].iter().for_each(|bytes| keys.push(str::from_utf8(bytes).expect("they were a text")));
        }
        keys
    };
    let mut parts: Vec<Texts> = order.par_chunks(min_thread_rows()).map(copy).collect();
    let mut keys = parts.first_mut().map(std::mem::take).unwrap_or_default();
    parts.iter().for_each(|part| keys.append(part));
    (keys, ranking.reordered(&order).codes)
}

/// The numbers of so many different texts in their order, each after a word. They are sorted by a word's worth of bytes at
/// a time, so that no comparison follows a pointer.
fn sorted<'a>(len: usize, bytes_of: &(impl Fn(usize) -> &'a [u8] + Sync)) -> Vec<(u64, u32)> {
    let mut order: Vec<(u64, u32)> = (0..len as u32).map(|number| (0, number)).collect();
    let mut ties = vec![(0..len, 0)];
    while let Some((places, done)) = ties.pop() {
        let (mut start, tied) = (places.start, &mut order[places]);
        let next_word = |(word, number): &mut (u64, u32)| {
            let rest = &bytes_of(watched(*number) as usize)[done..];
            let bytewise =
                || rest.iter().zip((0..8).rev()).fold(0, |word, (&byte, at)| word | u64::from(byte) << (8 * at));
            let bytes = rest.first_chunk().map_or_else(bytewise, |&bytes| u64::from_be_bytes(bytes));
            *word = bytes & !0xff | rest.len().min(BYTES_IN_WORD) as u64;
        };
        if tied.len() < min_thread_rows() {
            tied.iter_mut().for_each(next_word);
            tied.sort_unstable_by_key(|&(word, _)| word);
        } else {
            tied.par_iter_mut().with_min_len(min_thread_rows()).for_each(next_word);
            tied.par_sort_unstable_by_key(|&(word, _)| watched(word));
        }
        // Different texts with equal words have filled them.
        for run in tied.chunk_by(|entry, next| entry.0 == next.0) {
            ties.extend((run.len() > 1).then(|| (start..start + run.len(), done + BYTES_IN_WORD)));
            start += run.len();
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::string::string_regex;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::ranking::tests::by_sorting;

    /// Their greatest length is on either side of that of a word or a block.
    fn texts() -> impl Strategy<Value = Vec<String>> {
        let shapes = (0..3usize, prop_oneof![0..12usize, 24..28usize, 56..60usize, Just(300)]);
        shapes.prop_flat_map(|(least, letters)| {
            vec(string_regex(&format!("(a{{{letters}}}){{{},1}}[a\0é]{{0,3}}", least.min(1))).unwrap(), 0..200)
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

        #[test]
        fn texts_rank_as_they_sort(texts in texts()) {
            let Ranking { first_rows, codes } = by_sorting(&texts);
            let keys = first_rows.iter().map(|&row| &texts[row as usize]).collect();
            prop_assert_eq!(rank_texts(&texts.iter().collect()), (keys, codes));
        }
    }

    #[test]
    fn texts_with_one_digest_are_noticed_in_any_row() {
        for (odd, other) in (0..200).zip(["another", "the one\0", "the onE"].into_iter().cycle()) {
            let texts: Texts = (0..200).map(|row| if row == odd { other } else { "the one" }).collect();
            assert_eq!((by_digests(&texts, |_| 1), by_blocks::<2>(&texts, |_| 1)), (None, None), "row {odd}");
        }
    }
}
