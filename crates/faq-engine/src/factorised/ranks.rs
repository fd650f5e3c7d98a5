//! Random access: finds a row of the answer by its number, without going through those before it.
//!
//! Each row of a bag stands for as many rows as its groups in the bags below have together. A number picks a row of the root, and
//! what is left of it has a digit for each child.

use super::Factorised;

impl Factorised {
    /// For each bag and each position in its groups, the rows of its subtree up to there. `None` past 128 bits.
    fn running_counts(&self) -> Option<Vec<Vec<u128>>> {
        let mut counts = vec![vec![]; self.bags.len()];
        for (number, bag) in self.bags.iter().enumerate().rev() {
            let mut running = vec![0u128];
            for &row in bag.grouped() {
                let mut below = bag.children.iter().map(|&child| self.count_in(&counts, child, row));
                running.push(below.try_fold(1, u128::checked_mul)?.checked_add(running[running.len() - 1])?);
            }
            counts[number] = running;
        }
        Some(counts)
    }

    /// The rows of a bag's subtree that go with one row of its parent.
    fn count_in(&self, counts: &[Vec<u128>], bag: usize, parent_row: u32) -> u128 {
        let span = self.bags[bag].span(self.bags[bag].links[parent_row as usize]);
        counts[bag][span.end] - counts[bag][span.start]
    }

    /// For each bag, its row in the rows of the answer that have some numbers from 0. `None` if there are 2^128 rows or more.
    pub fn rows_at(&self, numbers: &[u128]) -> Option<Vec<Vec<u32>>> {
        let (counts, mut all) = (self.running_counts()?, vec![vec![]; self.bags.len()]);
        let (mut rows, mut digits) = (vec![0; self.bags.len()], vec![0; self.bags.len()]);
        for &number in numbers {
            digits[0] = faq_base::watched(number);
            for (at, bag) in self.bags.iter().enumerate() {
                let wanted = counts[at][bag.span(bag.group_below(&rows)).start] + digits[at];
                let position = counts[at].partition_point(|&before| before <= wanted) - 1;
                let mut rest = wanted - counts[at][position];
                rows[at] = bag.grouped()[position];
                for &child in &bag.children {
                    let base = self.count_in(&counts, child, rows[at]);
                    (digits[child], rest) = (rest % base, rest / base);
                }
                all[at].push(rows[at]);
            }
        }
        Some(all)
    }
}
