//! The first rows of a factorised answer in the order of their keys.
//!
//! That order need not be one in which the bags can be gone through. For a few rows of many, each variable in turn is
//! fixed to its least keys, and a pass over the bags finds the keys that this leaves to the next one.

use faq_base::{Control, Interrupt, watched};
use faq_plan::Var;
use num_traits::ToPrimitive;

use super::{Cursor, Factorised};
use crate::Relation;

impl Factorised {
    /// The first `most` rows by the keys of `order`, which has every variable: for each bag, its row in each of them.
    pub fn sorted(&self, order: &[Var], most: usize, control: &Control) -> Result<Vec<Vec<u32>>, Interrupt> {
        let all = self.len().to_u64().unwrap_or(u64::MAX);
        let size: usize = self.bags.iter().map(|bag| bag.relation.len()).sum();
        control.admit(all.min(most as u64), 4 * self.bags.len() as u64)?;
        if (most as u64).saturating_mul(size as u64) < all {
            return self.least_rows(order, most, control);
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

    fn least_rows(&self, order: &[Var], most: usize, control: &Control) -> Result<Vec<Vec<u32>>, Interrupt> {
        let mut found = vec![vec![]; self.bags.len()];
        // The keys so far, and for each of them and the next the keys that are left, the least last.
        let (mut fixed, mut left) = (vec![], vec![self.keys_left(order, &[], most)]);
        while let Some(keys) = left.last_mut().filter(|_| found[0].len() < most) {
            let Some(key) = keys.pop() else {
                left.pop();
                continue;
            };
            fixed.truncate(left.len() - 1);
            fixed.push(key);
            if fixed.len() < order.len() {
                control.check()?;
                left.push(self.keys_left(order, &fixed, most));
                continue;
            }
            let key_of =
                |var: Var| order.iter().zip(&fixed).find(|(other, _)| **other == var).map_or(0, |(_, &key)| key);
            found.iter_mut().zip(self.find(key_of).into_iter().flatten()).for_each(|(column, row)| column.push(row));
        }
        Ok(found)
    }

    /// The least keys of the variable after those that are `fixed`, descending.
    fn keys_left(&self, order: &[Var], fixed: &[u32], most: usize) -> Vec<u32> {
        let mut alive: Vec<Vec<bool>> = self.bags.iter().map(|bag| vec![true; bag.relation.len()]).collect();
        for (&var, &key) in order.iter().zip(fixed) {
            let (bag, keys) = self.column(var);
            alive[bag].iter_mut().zip(keys).for_each(|(alive, &own)| *alive &= own == key);
        }
        let below = || self.bags.iter().enumerate().filter_map(|(number, bag)| Some((number, bag, bag.parent?)));
        for (number, bag, parent) in below().rev() {
            let has_row = |group| bag.rows(group).iter().any(|&row| alive[number][row as usize]);
            let groups: Vec<bool> = bag.groups().map(has_row).collect();
            alive[parent].iter_mut().zip(&bag.links).for_each(|(alive, &group)| *alive &= groups[group as usize]);
        }
        for (number, bag, parent) in below() {
            let mut reached = vec![false; bag.groups().len()];
            alive[parent].iter().zip(&bag.links).for_each(|(&alive, &group)| reached[group as usize] |= alive);
            for group in bag.groups().filter(|&group| !reached[group as usize]) {
                bag.rows(group).iter().for_each(|&row| alive[number][row as usize] = false);
            }
        }
        let (bag, keys) = self.column(order[fixed.len()]);
        let mut left: Vec<u32> =
            keys.iter().zip(&alive[bag]).filter(|(_, alive)| **alive).map(|(&key, _)| key).collect();
        left.sort_unstable();
        left.dedup();
        left.into_iter().take(most).rev().collect()
    }
}
