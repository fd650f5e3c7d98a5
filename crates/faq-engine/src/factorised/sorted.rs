//! The first rows of a factorised answer in the order of their keys.
//!
//! That order need not be one in which the bags can be gone through. A few rows of many are found by ranked enumeration.

use faq_base::{Control, Interrupt, cut_off, watched};
use faq_plan::Var;
use faq_storage::Relation;
use num_traits::ToPrimitive;

use super::{Cursor, Factorised, Weights};

/// So many keys of 32 bits are the digits of one component of a weight.
pub const KEYS_PER_WEIGHT: usize = 3;

/// A row of a ranked enumeration takes about as long as listing and selecting this many.
const LISTED_PER_RANKED: usize = 16;

impl Factorised {
    /// The first `most` rows by the keys of `order`, which has every variable: for each bag, its row in each of them.
    pub fn sorted(&self, order: &[Var], most: usize, control: &Control) -> Result<Vec<Vec<u32>>, Interrupt> {
        let all = self.len().to_u64().unwrap_or(u64::MAX);
        if self.pays_to_rank(most) {
            let mut weights = self.weights(order.len().div_ceil(KEYS_PER_WEIGHT), control)?;
            self.weigh_by_keys(&mut weights, 0, order);
            let mut ranked = self.ranked(weights);
            ranked.advance_to(most, control)?;
            return Ok(ranked.into_rows());
        }
        control.admit(all, 8 * (self.bags.len() + order.len()) as u64)?;
        let rows = Cursor::default().batch(self, all as usize);
        let keys = order.iter().map(|&var| {
            let (bag, keys) = self.column(var);
            rows[bag].iter().map(|&row| keys[watched(row) as usize]).collect()
        });
        let (_, groups) = Relation::group(keys.collect(), all as usize);
        let first = || (0..most.min(all as usize)).flat_map(|rank| groups.members(rank));
        Ok(rows.iter().map(|rows| first().map(|position| rows[watched(position)]).collect()).collect())
    }

    /// Whether it is quicker to enumerate so many rows in order than to list and sort them all.
    pub fn pays_to_rank(&self, count: usize) -> bool {
        self.bags.len() > 1
            && self.len()
                > count.saturating_mul(cut_off(LISTED_PER_RANKED, 1)).saturating_add(cut_off(self.bag_rows(), 0)).into()
    }

    /// Makes the components from `first` on compare as some keys do. There is one for each [`KEYS_PER_WEIGHT`] of them.
    pub fn weigh_by_keys(&self, weights: &mut Weights, first: usize, order: &[Var]) {
        for (position, &var) in order.iter().enumerate() {
            let ((bag, keys), shift) = (self.column(var), 32 * (KEYS_PER_WEIGHT - 1 - position % KEYS_PER_WEIGHT));
            weights.add(bag, first + position / KEYS_PER_WEIGHT, keys.iter().map(|&key| i128::from(key) << shift));
        }
    }
}
