//! Gives each row of a table the number of its group. NULL is a key like any other.
//!
//! Each column becomes small codes, by an offset if its words are dense and otherwise by hashing. The codes of several
//! columns are the digits of one, as long as that stays dense.

use faq_kernels::concat;
use faq_storage::Ranking;
use faq_table::Column;

use super::{NO_ROW, View, by_chunks, gather, positions, runs};
use crate::tuning::{SPARSE_SHARE, chunk_rows, free_span, piece_rows_per_group, sample_rows, span_per_row};
use rayon::prelude::*;

/// The empty text, and the letters of ASCII: no other has fewer than two bytes.
const ONE_BYTE_TEXTS: usize = 129;

/// The groups of some rows.
pub(crate) struct Partition {
    /// The group of each row.
    pub(crate) groups: Vec<u32>,
    /// The first row of each group.
    pub(crate) firsts: Vec<u32>,
}

/// A code below `span` for each row. Some may be unused.
struct Codes {
    codes: Vec<u32>,
    span: usize,
}

fn is_dense(span: u64, rows: usize) -> bool {
    span < (span_per_row() * rows as u64 + free_span()).min(NO_ROW.into())
}

/// Each thread numbers the keys of its own rows as they appear, and then the different keys of all threads are numbered.
/// If a sample shows few repeats, that would be twice the work, and one thread does it all.
fn hashed<Key>(
    len: usize,
    key_at: impl Fn(usize) -> Key + Sync,
    number: impl Fn(usize, &dyn Fn(usize) -> Key) -> Ranking + Sync,
) -> Codes {
    let is_varied = || 2 * number(sample_rows(), &key_at).first_rows.len() > sample_rows();
    let share = len.div_ceil(rayon::current_num_threads()).max(chunk_rows()).max(sample_rows());
    if share >= len || is_varied() {
        let Ranking { first_rows, codes } = number(len, &key_at);
        return Codes { codes, span: first_rows.len() };
    }
    let mut parts = by_chunks(len, share, |rows| number(rows.len(), &|row| key_at(rows.start + row)));
    let starts = parts.iter().zip((0..).step_by(share));
    let firsts =
        Vec::from_iter(starts.flat_map(|(part, start)| part.first_rows.iter().map(move |&row| start + row as usize)));
    let all = number(firsts.len(), &|first| key_at(firsts[first]));
    let mut rest = &all.codes[..];
    for part in &mut parts {
        let common = rest.split_off(..part.first_rows.len()).expect("each key of a part was numbered");
        part.codes.par_iter_mut().with_min_len(4 * chunk_rows()).for_each(|code| *code = common[*code as usize]);
    }
    Codes { codes: concat(parts.into_iter().map(|part| part.codes).collect()), span: all.first_rows.len() }
}

/// `4 * sqrt(len)` random rows. If each value occurs `c` times, they have about `8 * (c - 1)` pairs that agree.
fn birthday_sample(len: usize) -> Vec<u32> {
    let mut random = faq_base::Random(len as u64);
    let mut sample = Vec::from_iter((0..4 * len.isqrt()).map(|_| random.below(len as u32)));
    sample.sort_unstable();
    sample.dedup();
    sample
}

fn seem_distinct(different: usize, sample: &[u32]) -> bool {
    different + 6 > sample.len()
}

/// Whether a sample suggests that the different rows are more than half of all.
pub(crate) fn are_mostly_distinct(keys: &[View], len: usize) -> bool {
    let sample = birthday_sample(len);
    seem_distinct(
        Partition::new(&Vec::from_iter(keys.iter().map(|view| view.take(&sample))), sample.len()).len(),
        &sample,
    )
}

fn hashed_words(len: usize, word_at: impl Fn(usize) -> i64 + Sync) -> Codes {
    let is_varied = len > chunk_rows() && {
        let sample = birthday_sample(len);
        seem_distinct(
            Ranking::of_words_as_they_come(sample.len(), 0, |at| word_at(sample[at] as usize)).first_rows.len(),
            &sample,
        )
    };
    hashed(len, word_at, |rows, word_at| {
        Ranking::of_words_as_they_come(rows, if is_varied { rows } else { 0 }, word_at)
    })
}

impl Codes {
    fn of(view: &View) -> Codes {
        // A short table that was looked up is coded once, and not at each use of a row.
        if let Some(rows) = view.rows.as_ref().filter(|rows| view.values.len() <= rows.len() / 2) {
            let stored = Codes::of(&View { rows: None, ..view.clone() });
            return Codes { codes: gather(&stored.codes, rows), ..stored };
        }
        let (keys, len) = (&view.keys(view.needs_text()).compacted(), view.len());
        let mut codes = match &*keys.values {
            Column::Text(texts) => {
                let longest_of = |range: std::ops::Range<usize>| range.map(|at| texts.bytes(keys.row(at)).len()).max();
                // Unless it has few of the stored texts, it is quicker to look at them all.
                let bound = match len < texts.len() / SPARSE_SHARE {
                    true => by_chunks(len, chunk_rows(), longest_of).into_iter().flatten().max().unwrap_or(0),
                    false => (1 << texts.length_bits()) - 1,
                };
                match bound {
                    ..2 => {
                        let code = |row: usize| texts.bytes(row).first().map_or(0, |&letter| u32::from(letter) + 1);
                        Codes { codes: keys.map(code), span: ONE_BYTE_TEXTS }
                    }
                    2..8 => hashed_words(len, |position| texts.head(keys.row(position)).cast_signed()),
                    _ => hashed(
                        len,
                        |at| texts.bytes(keys.row(at)),
                        |rows, text| Ranking::as_they_come((0..rows).map(text)).0,
                    ),
                }
            }
            _ => match (keys.words(), keys.bounds()) {
                (words, (least, most)) if is_dense(most.abs_diff(least), len) => {
                    Codes { codes: keys.map(|row| (words[row] - least) as u32), span: (most - least) as usize + 1 }
                }
                (words, _) => hashed_words(len, |position| words[keys.row(position)]),
            },
        };
        if keys.may_have_nulls() {
            let all = codes.codes.par_iter_mut().enumerate().with_min_len(4 * chunk_rows());
            all.filter(|(position, _)| keys.is_null(*position)).for_each(|(_, code)| *code = codes.span as u32);
            codes.span += 1;
        }
        codes
    }

    fn times(mut self, other: Codes) -> Codes {
        let span = self.span as u64 * other.span as u64;
        if !is_dense(span, self.codes.len()) {
            return hashed_words(self.codes.len(), |at| i64::from(self.codes[at]) << 32 | i64::from(other.codes[at]));
        }
        let pairs = self.codes.par_iter_mut().zip(&other.codes).with_min_len(4 * chunk_rows());
        pairs.for_each(|(code, digit)| *code = *code * other.span as u32 + digit);
        Codes { span: span as usize, ..self }
    }

    /// The first row that has each code, or [`NO_ROW`].
    fn firsts(&self) -> Vec<u32> {
        let of_share = |range: std::ops::Range<usize>| {
            let (mut firsts, rows) = (vec![NO_ROW; self.span], range.clone().zip(&self.codes[range]));
            rows.rev().for_each(|(position, &code)| firsts[code as usize] = position as u32);
            firsts
        };
        let share = self.codes.len().div_ceil(rayon::current_num_threads()).max(piece_rows_per_group() * self.span);
        let earlier = |mut firsts: Vec<u32>, later: Vec<u32>| {
            firsts.iter_mut().zip(later).for_each(|(first, later)| *first = later.min(*first));
            firsts
        };
        let shares = by_chunks(self.codes.len(), share.max(8 * chunk_rows()), of_share);
        shares.into_iter().reduce(earlier).unwrap_or_else(|| of_share(0..0))
    }

    /// Whether the code determines the stored row of `view`, as where a hash join has fetched it by that key.
    fn determine(&self, view: &View) -> bool {
        let Some(rows) = &view.rows else { return false };
        let mut seen = vec![NO_ROW; self.span];
        self.codes
            .iter()
            .zip(&**rows)
            .all(|(&code, &row)| [NO_ROW, row].contains(&std::mem::replace(&mut seen[code as usize], row)))
    }
}

impl Partition {
    /// The groups of `len` rows by some of their columns. Without columns all rows are in one.
    pub(crate) fn new(keys: &[View], len: usize) -> Partition {
        let Some((first, others)) = keys.split_first() else {
            return Partition { groups: vec![0; len], firsts: vec![0; len.min(1)] };
        };
        if let Some(runs) = others.is_empty().then(|| runs::partition(first)).flatten() {
            return runs;
        }
        if !others.is_empty() && keys.iter().any(runs::rises) {
            return Partition { groups: positions(0..len), firsts: positions(0..len) };
        }
        let (mut codes, mut determined) = (Codes::of(first), vec![]);
        for view in others {
            let rows = view.rows.as_ref().map(std::sync::Arc::as_ptr);
            if determined.contains(&rows) || codes.determine(view) {
                determined.push(rows);
            } else {
                codes = codes.times(Codes::of(view));
            }
        }
        let (mut firsts, mut groups) = (codes.firsts(), codes.codes);
        if firsts.contains(&NO_ROW) {
            let used = firsts.iter().map(|&first| u32::from(first != NO_ROW));
            let numbers: Vec<u32> = used.scan(0, |sum, used| Some(std::mem::replace(sum, *sum + used))).collect();
            groups.par_iter_mut().with_min_len(4 * chunk_rows()).for_each(|code| *code = numbers[*code as usize]);
            firsts.retain(|&first| first != NO_ROW);
        }
        Partition { groups, firsts }
    }

    pub(crate) fn len(&self) -> usize {
        self.firsts.len()
    }

    /// Codes for two columns of one type that are equal where the values are, or where both are NULL.
    pub(crate) fn jointly(left: &View, right: &View) -> (View, View) {
        let Codes { codes, .. } = Codes::of(&View::concat(&[left.clone(), right.clone()]));
        (View::of_numbers(&codes[..left.len()]), View::of_numbers(&codes[left.len()..]))
    }
}
