//! Uniform samples: of the rows of a table, and of those of a factorised join, which is never listed.

use faq_base::{Control, Random};
use faq_ir::{Error, Sample, SampleSize};
use hashbrown::HashSet;

use crate::Result;
use crate::answer::Solution;
use crate::executor::Results;
use crate::scan::View;

/// Some numbers below `rows`, ascending, by Floyd's algorithm. `bytes` is the memory for each.
pub(super) fn draw(rows: u128, Sample { size, seed }: Sample, bytes: u64, control: &Control) -> Result<Vec<u128>> {
    let count = rows.min(match size {
        SampleSize::Rows(count) => count as u128,
        SampleSize::Share(share) => (rows as f64 * share).round() as u128,
    });
    control.admit(count.try_into().unwrap_or(u64::MAX), 48 + bytes)?;
    let (mut random, mut drawn) = (Random(seed), HashSet::with_capacity(count as usize));
    for last in rows - count..rows {
        let bits = u128::MAX.checked_shr(last.leading_zeros()).unwrap_or(0);
        let tries = std::iter::repeat_with(|| (u128::from(random.word()) << 64 | u128::from(random.word())) & bits);
        let number = tries.map(faq_base::watched).find(|&number| number <= last).expect("the tries do not end");
        _ = drawn.insert(number) || drawn.insert(last);
    }
    let mut drawn = Vec::from_iter(drawn);
    drawn.sort_unstable();
    Ok(drawn)
}

/// A column for each key of an answer.
pub(super) fn sample_answer(answer: &Solution, sample: Sample, control: &Control) -> Result<Results> {
    let too_long = || Error::Value("a sample is drawn from fewer than 2^128 rows".into());
    let numbers =
        draw(answer.bags.len().try_into().map_err(|_| too_long())?, sample, 12 * answer.keys.len() as u64, control)?;
    let rows = answer.bags.rows_at(&numbers).ok_or_else(too_long)?;
    let column = |(key, (_, dictionary)): (usize, &(_, std::sync::Arc<faq_storage::Dictionary>))| {
        View::from(dictionary.decode(&answer.codes(key, &rows)))
    };
    Ok(Results::table(numbers.len(), answer.keys.iter().enumerate().map(column)))
}
