//! Goes through the rows of a factorised answer like an odometer: the last bag turns fastest.
//!
//! No step searches, so the delay between two rows is at most twice the number of bags, whatever the data.

use std::ops::Range;

use super::Factorised;

/// A place among the rows of a factorised answer.
#[derive(Clone, Debug, Default)]
pub struct Cursor {
    /// The current row of each bag. Empty before the first row.
    rows: Vec<u32>,
    /// What is left of each bag's group.
    rest: Vec<Range<usize>>,
}

impl Cursor {
    /// Moves to the next row of the answer, and gives the row of each bag.
    #[inline]
    pub fn next(&mut self, answer: &Factorised) -> Option<&[u32]> {
        let turned = if self.rows.is_empty() {
            (self.rows, self.rest) = (vec![0; answer.bags.len()], vec![0..0; answer.bags.len()]);
            self.rest[0] = 0..answer.bags[0].relation.len();
            Some(0).filter(|_| !answer.is_empty())?
        } else {
            self.rest.iter().rposition(|rest| !rest.is_empty())?
        };
        for (number, bag) in answer.bags.iter().enumerate().skip(turned) {
            if number > turned {
                self.rest[number] = bag.span(bag.group_below(&self.rows));
            }
            self.rows[number] = bag.grouped()[self.rest[number].next()?];
        }
        Some(&self.rows)
    }

    /// The next rows, `most` at most: for each bag, its row in each of them.
    pub fn batch(&mut self, answer: &Factorised, most: usize) -> Vec<Vec<u32>> {
        let mut batch = vec![vec![]; answer.bags.len()];
        for _ in 0..most {
            faq_base::checkpoint();
            let Some(rows) = self.next(answer) else { break };
            batch.iter_mut().zip(rows).for_each(|(column, &row)| column.push(row));
        }
        batch
    }
}
