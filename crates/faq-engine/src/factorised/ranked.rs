//! Ranked enumeration: the rows of a factorised answer from the lightest up, without listing the others.
//!
//! A row weighs the sum of what its rows of the bags weigh. A weight is a vector, and vectors compare lexicographically, so
//! one search serves sums, sequences of keys, and any mix of them.
//!
//! A pass up the tree finds, for each row of a bag, its lightest completion below. Lawler's procedure then takes rows from a
//! heap. Each stands for the rows that agree with it before some bag and use a later row of that bag's group. After the
//! linear pass, `k` rows take about `k log k` steps for each bag.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use faq_base::{Control, Interrupt, checkpoint};

use super::Factorised;

/// A vector of one width for each row of each bag. They start at 0.
pub struct Weights {
    width: usize,
    /// For each bag, the vectors of its rows end to end.
    bags: Vec<Vec<i128>>,
}

impl Weights {
    /// Adds to one component of each row of a bag. No sum over the bags may overflow.
    pub fn add(&mut self, bag: usize, component: usize, weights: impl IntoIterator<Item = i128>) {
        self.bags[bag].chunks_mut(self.width).zip(weights).for_each(|(vector, weight)| vector[component] += weight);
    }

    fn of(&self, bag: usize, row: u32) -> &[i128] {
        &self.bags[bag][row as usize * self.width..][..self.width]
    }
}

/// A row that has not been given yet.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    weight: Vec<i128>,
    /// Among equal weights the latest goes first.
    earlier: Reverse<usize>,
    /// It agrees with the `earlier` row before this bag, and takes the lightest rows after it.
    bag: usize,
    /// The place of its row among those of its group in that bag, from the lightest up.
    place: usize,
}

/// The state of a ranked enumeration.
pub struct Ranked<'a> {
    answer: &'a Factorised,
    /// The weight of each row with its lightest completion.
    best: Weights,
    /// The rows of each bag in their groups. A group is sorted by `best` when it is first met.
    grouped: Vec<Vec<u32>>,
    is_sorted: Vec<Vec<bool>>,
    heap: BinaryHeap<Reverse<Candidate>>,
    /// For each bag, its row in each row that has been given.
    given: Vec<Vec<u32>>,
}

impl Factorised {
    /// Weights of 0, with so many components.
    pub fn weights(&self, width: usize, control: &Control) -> Result<Weights, Interrupt> {
        control.admit(self.bag_rows() as u64, 16 * width as u64)?;
        Ok(Weights { width, bags: self.bags.iter().map(|bag| vec![0; bag.relation.len() * width]).collect() })
    }

    /// The rows of all its bags.
    pub fn bag_rows(&self) -> usize {
        self.bags.iter().map(|bag| bag.relation.len()).sum()
    }

    /// Starts to enumerate its rows by their weights.
    pub fn ranked(&self, mut best: Weights) -> Ranked<'_> {
        for (number, bag) in self.bags.iter().enumerate().rev() {
            let Some(parent) = bag.parent else { continue };
            let lightest =
                |group| bag.rows(group).iter().map(|&row| best.of(number, row)).min().expect("no group is empty");
            let groups = Vec::from_iter(bag.groups().flat_map(|group| lightest(faq_base::watched(group))).copied());
            for (vector, &group) in best.bags[parent].chunks_mut(best.width).zip(&bag.links) {
                vector
                    .iter_mut()
                    .zip(&groups[group as usize * best.width..])
                    .for_each(|(weight, below)| *weight += below);
            }
        }
        let mut ranked = Ranked {
            answer: self,
            best,
            grouped: self.bags.iter().map(|bag| bag.grouped().to_vec()).collect(),
            is_sorted: self.bags.iter().map(|bag| vec![false; bag.groups().len()]).collect(),
            heap: BinaryHeap::new(),
            given: vec![vec![]; self.bags.len()],
        };
        if let Some(first) = (!self.is_empty()).then(|| ranked.row_at(0, 0, 0)).flatten() {
            ranked.heap.push(Reverse(Candidate {
                weight: ranked.best.of(0, first).into(),
                earlier: Reverse(0),
                bag: 0,
                place: 0,
            }));
        }
        ranked
    }
}

impl Ranked<'_> {
    fn row_at(&mut self, bag: usize, group: u32, place: usize) -> Option<u32> {
        let rows = &mut self.grouped[bag][self.answer.bags[bag].span(group)];
        if !std::mem::replace(&mut self.is_sorted[bag][group as usize], true) {
            rows.sort_unstable_by_key(|&row| (self.best.of(bag, faq_base::watched(row)), row));
        }
        rows.get(place).copied()
    }

    /// The weight of the next row, if there is one.
    pub fn next_weight(&self) -> Option<&[i128]> {
        self.heap.peek().map(|Reverse(candidate)| &candidate.weight[..])
    }

    /// Adds the next row to those that have been given, and gives its weight.
    pub fn advance(&mut self) -> Option<Vec<i128>> {
        checkpoint();
        let Reverse(Candidate { weight, earlier: Reverse(earlier), bag: first_new, place }) = self.heap.pop()?;
        let (number, mut rows) = (self.len(), Vec::from_iter(self.given[..first_new].iter().map(|rows| rows[earlier])));
        for bag in first_new..self.given.len() {
            let (group, place) = (self.answer.bags[bag].group_below(&rows), if bag == first_new { place } else { 0 });
            let row = self.row_at(bag, group, place).expect("a candidate has its row, and no group is empty");
            if let Some(next) = self.row_at(bag, group, place + 1) {
                let change =
                    self.best.of(bag, next).iter().zip(self.best.of(bag, row)).map(|(next, current)| next - current);
                let weight = weight.iter().zip(change).map(|(weight, change)| weight + change).collect();
                self.heap.push(Reverse(Candidate { weight, earlier: Reverse(number), bag, place: place + 1 }));
            }
            rows.push(row);
        }
        self.given.iter_mut().zip(rows).for_each(|(given, row)| given.push(row));
        Some(weight)
    }

    /// Advances until so many rows have been given, or all. Gives the weight of the last that it added.
    pub fn advance_to(&mut self, count: usize, control: &Control) -> Result<Option<Vec<i128>>, Interrupt> {
        let candidate_bytes = size_of::<Candidate>() + 16 * self.best.width + size_of::<u32>();
        control.admit(count as u64, (self.given.len() * candidate_bytes) as u64)?;
        Ok((self.len()..count).map_while(|_| self.advance()).last())
    }

    fn len(&self) -> usize {
        self.given[0].len()
    }

    /// For each bag, its row in each row that has been given.
    pub fn into_rows(self) -> Vec<Vec<u32>> {
        self.given
    }
}
