//! Keys as dense `u32` codes that sort as the keys do.

use std::sync::Arc;

use faq_base::cut_off;
use faq_kernels::Simd;
use faq_table::{Column, Type, Value, sortable};

use crate::{Ranking, min_thread_rows, rank_texts};
use rayon::prelude::*;

/// Integers are coded by an offset if they span less than this: four keys for each row, and a little.
fn max_span(columns: &[&[i64]]) -> i128 {
    let rows: usize = columns.iter().map(|ints| ints.len()).sum();
    (4 * rows as i128 + cut_off(1024, 0)).min(i32::MAX.into())
}

/// Stands for a key that a dictionary lacks. No relation has it.
pub const ABSENT: u32 = u32::MAX;

/// The key of each code. It may have keys that no row has.
#[derive(Debug, PartialEq)]
pub enum Dictionary {
    /// Consecutive integers.
    Range {
        /// The key of code 0.
        start: i64,
        /// The number of keys.
        len: u32,
    },
    /// Any keys, ascending.
    Sorted(Column),
}

/// The code in one dictionary of each code of another. It keeps their order.
#[derive(Debug)]
pub enum Translation {
    /// Each code stays.
    Same,
    /// The new code for each old one.
    Table(Vec<u32>),
}

impl Translation {
    /// The translation that has this new code for each old one.
    pub fn new(codes: Vec<u32>) -> Translation {
        if codes.iter().zip(0..).all(|(&code, position)| code == position) {
            Translation::Same
        } else {
            Translation::Table(codes)
        }
    }

    /// The new code for each of some old ones.
    pub fn apply(&self, mut codes: Vec<u32>) -> Vec<u32> {
        if let Translation::Table(table) = self {
            codes.par_iter_mut().with_min_len(min_thread_rows()).for_each(|code| *code = table[*code as usize]);
        }
        codes
    }
}

/// The different keys of some lists, and the rank among them of each list's own. `None` unless each list ascends.
fn merge<Key: Ord + Copy>(lists: &[&[Key]]) -> Option<(Vec<Key>, Vec<Vec<u32>>)> {
    lists.iter().all(|list| list.is_sorted_by(|low, high| low < high)).then_some(())?;
    let mut keys = lists.concat();
    // This sort finds the runs, and only merges them.
    keys.sort();
    keys.dedup();
    let ranks = |list: &&[Key]| {
        let (mut ranks, mut done) = (vec![0; list.len()], 0);
        for (&key, rank) in keys.iter().zip(0..) {
            let Some(&next) = list.get(done) else { break };
            ranks[done] = rank;
            done += usize::from(next == key);
        }
        ranks
    };
    let ranks = lists.iter().map(ranks).collect();
    Some((keys, ranks))
}

/// One zero and one NaN stand for all, so that equal reals have equal bits.
fn canonical(real: f64) -> f64 {
    if real.is_nan() { f64::NAN.abs() } else { real + 0.0 }
}

impl Dictionary {
    /// One dictionary for some columns of one type, at least one, and the codes of each.
    pub fn encode(columns: &[&Column]) -> (Arc<Dictionary>, Vec<Vec<u32>>) {
        faq_base::checkpoint();
        if let Column::Logical(logical, _) = columns[0] {
            let stored = columns
                .iter()
                .filter_map(|column| if let Column::Logical(_, stored) = column { Some(&**stored) } else { None });
            let (dictionary, codes) = Dictionary::encode(&Vec::from_iter(stored));
            return (Arc::new(Dictionary::Sorted(Column::Logical(*logical, dictionary.keys().into()))), codes);
        }
        let ints: Option<Vec<&[i64]>> =
            columns.iter().map(|column| if let Column::Int(ints) = column { Some(&ints[..]) } else { None }).collect();
        let by_offset = |ints| Dictionary::encode_as_they_are(ints).or_else(|| Dictionary::encode_by_offset(ints));
        if let Some(encoded) = ints.as_deref().and_then(by_offset) {
            return encoded;
        }
        if let Some((keys, codes)) = ints.as_deref().and_then(merge) {
            return (Arc::new(Dictionary::Sorted(Column::Int(keys.into()))), codes);
        }
        let mut joined = std::borrow::Cow::Borrowed(columns[0]);
        columns[1..].iter().for_each(|column| joined.to_mut().append(column));
        let with_keys = |Ranking { first_rows, codes }| (joined.take(&first_rows), codes);
        let (mut keys, mut codes) = match &*joined {
            Column::Int(words) => {
                let (ranking, keys) = Ranking::of_words(words.len(), |row| words[row]);
                (Column::Int(keys.into()), ranking.codes)
            }
            Column::Timestamp(words) => with_keys(Ranking::of_words(words.len(), |row| words[row]).0),
            Column::Real(reals) => with_keys(Ranking::of_words(reals.len(), |row| sortable(reals[row])).0),
            Column::Date(days) => with_keys(Ranking::of_words(days.len(), |row| days[row].into()).0),
            Column::Bool(truths) => with_keys(Ranking::of_words(truths.len(), |row| truths[row].into()).0),
            Column::Text(texts) => {
                let (keys, codes) = rank_texts(texts);
                (Column::Text(keys), codes)
            }
            Column::BigInt(values) => with_keys(Ranking::of_any(values.iter())),
            Column::Rational(values) => with_keys(Ranking::of_any(values.iter())),
            Column::Complex(_) | Column::Decimal(_) | Column::Logical(..) => unreachable!("no front end has such keys"),
        };
        if let Column::Real(reals) = &mut keys {
            reals.edit(|reals| reals.iter_mut().for_each(|real| *real = canonical(*real)));
        }
        let mut split: Vec<_> =
            columns[1..].iter().rev().map(|column| codes.split_off(codes.len() - column.len())).collect();
        split.push(codes);
        split.reverse();
        (Arc::new(Dictionary::Sorted(keys)), split)
    }

    /// The same for each run of so many columns, side by side if they are long.
    pub fn encode_each(columns: &[&Column], together: usize) -> Vec<(Arc<Dictionary>, Vec<Vec<u32>>)> {
        let least = min_thread_rows().div_ceil(columns.first().map_or(1, |column| column.len().max(1)));
        columns.par_chunks(together).with_min_len(least).map(Dictionary::encode).collect()
    }

    /// Small integers that are not negative are their own codes. That is so common that they are copied while they are checked.
    fn encode_as_they_are(ints: &[&[i64]]) -> Option<(Arc<Dictionary>, Vec<Vec<u32>>)> {
        let limit = max_span(ints);
        let fits = |int: &i64| (0..limit).contains(&i128::from(*int));
        ints.iter().all(|ints| ints.first().is_some_and(fits) && ints.last().is_some_and(fits)).then_some(())?;
        // The bits of all the integers, and the greatest code.
        let copy = |(codes, ints): (&mut [u32], &[i64])| {
            Simd::detect().vectorised(
                #[inline(always)]
                || {
                    let bits = ints.iter().fold(0, |bits, int| bits | int);
                    codes.iter_mut().zip(ints).for_each(|(code, &int)| *code = int as u32);
                    (bits, codes.iter().fold(0, |most, &code| most.max(code)))
                },
            )
        };
        let mut codes: Vec<Vec<u32>> = ints.iter().map(|ints| vec![0; ints.len()]).collect();
        let chunks = codes
            .par_iter_mut()
            .zip(ints)
            .flat_map(|(codes, ints)| codes.par_chunks_mut(min_thread_rows()).zip(ints.par_chunks(min_thread_rows())));
        let (bits, most) =
            chunks.map(copy).reduce(|| (0, 0), |so_far, other| (so_far.0 | other.0, so_far.1.max(other.1)));
        (bits >> 32 == 0 && fits(&most.into()))
            .then(|| (Arc::new(Dictionary::Range { start: 0, len: most + 1 }), codes))
    }

    fn encode_by_offset(ints: &[&[i64]]) -> Option<(Arc<Dictionary>, Vec<Vec<u32>>)> {
        let widen = |(least, most): (i64, i64), (low, high): (i64, i64)| (least.min(low), most.max(high));
        let of_chunk = |chunk: &[i64]| chunk.iter().map(|&int| (int, int)).fold((i64::MAX, i64::MIN), widen);
        let (least, most) = ints
            .iter()
            .filter_map(|ints| ints.par_chunks(min_thread_rows()).map(of_chunk).reduce_with(widen))
            .reduce(widen)?;
        let fits = |start: i64| i128::from(most) - i128::from(start) < max_span(ints);
        // Columns that start at 0 share their codes without being translated.
        let start = [least.min(0), least].into_iter().find(|&start| fits(start))?;
        let codes = ints
            .iter()
            .map(|ints| ints.par_iter().with_min_len(min_thread_rows()).map(|&int| (int - start) as u32).collect());
        Some((Arc::new(Dictionary::Range { start, len: (most - start + 1) as u32 }), codes.collect()))
    }

    /// A dictionary with the keys of all these, which have one type, and the way into it from each.
    pub fn union(parts: &[Arc<Dictionary>]) -> (Arc<Dictionary>, Vec<Translation>) {
        let longest = parts.iter().max_by_key(|part| part.len()).expect("there is a dictionary");
        let is_prefix = |part: &Arc<Dictionary>| match (&**part, &**longest) {
            (Dictionary::Range { start, .. }, Dictionary::Range { start: other, .. }) => start == other,
            _ => part.is_empty() || Arc::ptr_eq(part, longest) || part == longest,
        };
        if parts.iter().all(is_prefix) {
            return (longest.clone(), parts.iter().map(|_| Translation::Same).collect());
        }
        let (union, codes) = Dictionary::union_of_texts(parts).unwrap_or_else(|| {
            let keys: Vec<Column> = parts.iter().map(|part| part.keys()).collect();
            Dictionary::encode(&keys.iter().collect::<Vec<_>>())
        });
        let union = if union.len() == longest.len() { longest.clone() } else { union };
        (union, codes.into_iter().map(Translation::new).collect())
    }

    fn union_of_texts(parts: &[Arc<Dictionary>]) -> Option<(Arc<Dictionary>, Vec<Vec<u32>>)> {
        let lists = parts.iter().map(|part| match &**part {
            Dictionary::Sorted(Column::Text(texts)) => Some(Vec::from_iter(texts.iter())),
            _ => None,
        });
        let lists = lists.collect::<Option<Vec<_>>>()?;
        let (keys, codes) = merge(&Vec::from_iter(lists.iter().map(Vec::as_slice)))?;
        Some((Arc::new(Dictionary::Sorted(Column::Text(keys.into_iter().collect()))), codes))
    }

    /// The codes in `other` of this dictionary's keys, [`ABSENT`] where it lacks one.
    pub fn translation(self: &Arc<Dictionary>, other: &Arc<Dictionary>) -> Translation {
        let (union, ways) = Dictionary::union(&[self.clone(), other.clone()]);
        if let [Translation::Same, Translation::Same] = ways[..] {
            return Translation::Same;
        }
        let mut back = vec![ABSENT; union.len() as usize];
        ways[1]
            .apply((0..other.len()).collect())
            .into_iter()
            .zip(0..)
            .for_each(|(code, original)| back[code as usize] = original);
        Translation::Table(Translation::Table(back).apply(ways[0].apply((0..self.len()).collect())))
    }

    /// The number of codes.
    pub fn len(&self) -> u32 {
        match self {
            Dictionary::Range { len, .. } => *len,
            Dictionary::Sorted(keys) => keys.len() as u32,
        }
    }

    /// Whether it has no code.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The type of the keys.
    pub fn ty(&self) -> Type {
        match self {
            Dictionary::Range { .. } => Type::Int,
            Dictionary::Sorted(keys) => keys.ty(),
        }
    }

    /// All the keys, in the order of their codes.
    pub fn keys(&self) -> Column {
        self.decode(&(0..self.len()).collect::<Vec<_>>())
    }

    /// The key of each code.
    pub fn decode(&self, codes: &[u32]) -> Column {
        match self {
            Dictionary::Range { start, .. } => {
                let key = |&code: &u32| start + i64::from(code);
                let keys: Vec<i64> = match codes.len() < 2 * min_thread_rows() {
                    true => codes.iter().map(key).collect(),
                    false => codes.par_iter().with_min_len(min_thread_rows()).map(key).collect(),
                };
                Column::Int(keys.into())
            }
            Dictionary::Sorted(keys) => keys.take(codes),
        }
    }

    /// The code of the key that equals `value`, or [`ABSENT`].
    pub fn code(&self, value: &Value) -> u32 {
        let order = |code: u32| self.decode(&[code]).get(0).compare(value);
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low + (high - low) / 2;
            match order(middle) {
                Some(std::cmp::Ordering::Less) => low = middle + 1,
                Some(std::cmp::Ordering::Equal) => return middle,
                _ => high = middle,
            }
        }
        ABSENT
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn ints() -> impl Strategy<Value = Vec<i64>> {
        prop_oneof![
            vec(-3..9i64, 0..9),
            vec(9000..9009i64, 0..9),
            btree_set(-3..9i64, 0..9).prop_map(|keys| keys.iter().map(|key| key << 40).collect()),
            vec(prop_oneof![Just(i64::MIN), Just(i64::MAX), Just(1 << 32), 0..4i64], 0..9)
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..ProptestConfig::default() })]

        #[test]
        fn codes_keep_keys_and_their_order_through_a_union(left in ints(), right in ints()) {
            let encoded = [&left, &right].map(|ints| Dictionary::encode(&[&Column::Int(ints.clone().into())]));
            let (union, ways) = Dictionary::union(&encoded.each_ref().map(|(dictionary, _)| dictionary.clone()));
            let codes: Vec<u32> = encoded.iter().zip(&ways).flat_map(|((_, codes), way)| way.apply(codes[0].clone())).collect();
            prop_assert_eq!(union.decode(&codes), Column::Int([left, right].concat().into()));
            let Column::Int(keys) = union.keys() else { panic!("integers") };
            prop_assert!(keys.is_sorted_by(|low, high| low < high));
        }
    }

    #[test]
    fn short_texts_sort_as_long_ones() {
        let short = ["b", "", "a\0", "a", "é", "abcdefg", "ab", "a"];
        let codes =
            |more: &[&str]| Dictionary::encode(&[&Column::Text(short.iter().chain(more).collect())]).1.remove(0);
        assert_eq!(codes(&[]), [5, 0, 2, 1, 6, 4, 3, 1]);
        assert_eq!(codes(&[]), codes(&["éééééé"])[..short.len()]);
    }

    #[test]
    fn the_zeros_are_one_key_and_nan_is_the_greatest() {
        let (dictionary, codes) =
            Dictionary::encode(&[&Column::Real(vec![-f64::NAN, -0.0, 0.0, f64::NAN, -1.5, f64::INFINITY].into())]);
        assert_eq!(codes, [[3, 1, 1, 3, 0, 2]]);
        assert_eq!(dictionary.code(&Value::int(0)), 1);
    }
}
