//! Counts the rows of each key, for the planner and the semijoins.

use std::sync::Arc;

use faq_base::statistics::{Degrees, Statistics};

use super::trie::Trie;
use super::{Relation, sort};

/// The different keys of a column, with the number of rows of each.
#[derive(Debug)]
pub struct Support {
    /// The keys, as a trie of one level.
    pub trie: Arc<Trie>,
    /// The number of rows with each key.
    pub degrees: Vec<u32>,
}

impl Support {
    /// The keys that occur, ascending.
    pub fn keys(&self) -> &[u32] {
        &self.trie.levels[0].keys
    }

    fn summary(&self) -> Degrees {
        let mut keys_of_degree = vec![0u32; sort::span(&self.degrees)];
        self.degrees.iter().for_each(|&degree| keys_of_degree[degree as usize] += 1);
        let histogram = keys_of_degree.iter().enumerate().rev().filter(|&(_, &keys)| keys > 0);
        Degrees::from_histogram(histogram.map(|(degree, &keys)| (degree as u32, keys)))
            .with_span(self.trie.span() as u32)
    }
}

impl Relation {
    /// The keys that occur in a column, with their degrees.
    pub fn support(&self, column: usize) -> &Support {
        let column = if self.is_symmetric() { 0 } else { column };
        self.supports[column].get_or_init(|| {
            let trie = self.trie();
            let keys = &trie.levels[column].keys;
            let degree = |position: usize| trie.rows_below(column, position).len() as u32;
            let (keys, degrees) = if column == 0 {
                (keys.clone(), (0..keys.len()).map(degree).collect())
            } else {
                let mut degrees = vec![0; sort::span(keys)];
                if column + 1 == self.arity() {
                    keys.iter().for_each(|&key| degrees[key as usize] += 1);
                } else {
                    keys.iter().enumerate().for_each(|(position, &key)| degrees[key as usize] += degree(position));
                }
                (0..).zip(degrees).filter(|&(_, degree)| degree > 0).unzip()
            };
            Support { trie: Arc::new(Trie::from_sorted(vec![keys])), degrees }
        })
    }

    /// What the planner knows of the rows.
    pub fn statistics(&self) -> &Arc<Statistics> {
        self.statistics.get_or_init(|| {
            let symmetric = self.is_symmetric();
            let columns = match self.arity() {
                1 => vec![Degrees::uniform(self.len as f64, self.len as f64).with_span(self.trie().span() as u32)],
                2 if symmetric => vec![self.support(0).summary(); 2],
                arity => (0..arity).map(|column| self.support(column).summary()).collect(),
            };
            Arc::new(Statistics {
                rows: self.len as f64,
                columns,
                symmetric,
                loopless: symmetric && self.is_loopless(),
            })
        })
    }
}
