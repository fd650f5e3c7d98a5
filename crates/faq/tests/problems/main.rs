//! The problem builder, as a user of the library meets it.

mod agreement;
mod case;
mod laws;
mod misuse;
mod recursion;
mod succinct;
mod widths;
mod work;

use faq_base::Random;

/// A generator for each of `default` seeds, or of as many as `FAQ_ORACLE_COUNT` says.
fn seeds(default: u64) -> impl Iterator<Item = (u64, Random)> {
    let count = std::env::var("FAQ_ORACLE_COUNT").map_or(default, |count| count.parse().unwrap());
    (0..count).map(|seed| (seed, Random(seed)))
}
