//! The keys of a sparse factor, with everything that is derived from them on demand and then shared.

mod graph;
mod sort;
mod statistics;
#[cfg(test)]
mod tests;
pub mod trie;

use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use faq_base::statistics::{DIRECT_SPAN_PER_ROW, Statistics};
use faq_kernels::{gather, min_chunk_rows};
use trie::{Level, Trie};

use crate::tuning::searched_row_cost;
pub use statistics::Support;

use rayon::prelude::*;

/// A set of rows of keys, numbered in their sorted order. Values, where there are any, are kept apart in that order.
#[derive(Debug)]
pub struct Relation {
    /// `None` without columns.
    trie: Option<Arc<Trie>>,
    len: usize,
    /// Whether this only stands in for a result that was not computed.
    estimate: bool,
    reordered: Mutex<Vec<Reordered>>,
    supports: Vec<OnceLock<Support>>,
    statistics: OnceLock<Arc<Statistics>>,
    graph: graph::Graph,
}

/// The rows with their columns in another order.
#[derive(Clone, Debug)]
pub struct Reordered {
    columns: Vec<usize>,
    pub trie: Arc<Trie>,
    /// The number that each row has in the relation; `None` if it is the same, or was not asked for.
    pub rows: Option<Arc<Vec<u32>>>,
    numbered: bool,
}

/// Which given rows became which row of a relation.
#[derive(Debug)]
pub struct Groups {
    /// The given rows, stably sorted; `None` if they came sorted.
    order: Option<Vec<u32>>,
    /// Where each group starts in that order; `None` if no row is repeated.
    starts: Option<Vec<u32>>,
    given: usize,
}

impl Groups {
    /// Whether each given row is the row of its own number.
    pub fn are_as_given(&self) -> bool {
        self.order.is_none() && self.starts.is_none()
    }

    /// The given row of each row, if they were moved and none is repeated.
    pub fn permutation(&self) -> Option<&[u32]> {
        self.order.as_deref().filter(|_| self.starts.is_none())
    }

    /// The given rows that became `row`, in their given order.
    pub fn members(&self, row: usize) -> impl ExactSizeIterator<Item = usize> {
        let positions = match &self.starts {
            Some(starts) => starts[row] as usize..starts.get(row + 1).map_or(self.given, |&end| end as usize),
            None => row..row + 1,
        };
        positions.map(|position| self.order.as_ref().map_or(position, |order| order[position] as usize))
    }

    /// One value for each row of the relation, from one for each given row. Those of a group merge in their order.
    pub fn merge<Value: Clone + Send + Sync>(
        &self,
        values: Vec<Value>,
        mut merge: impl FnMut(&mut Value, &Value),
    ) -> Vec<Value> {
        if self.are_as_given() {
            return values;
        } else if let Some(order) = self.permutation() {
            return gather(&values, order);
        }
        let merged = (0..self.starts.as_ref().map_or(self.given, Vec::len)).filter_map(|row| {
            let mut members = self.members(row);
            let mut total = values[members.next()?].clone();
            members.for_each(|member| merge(&mut total, &values[member]));
            Some(total)
        });
        merged.collect()
    }
}

impl Relation {
    fn new(trie: Option<Trie>, len: usize) -> Relation {
        Relation {
            supports: trie.iter().flat_map(|trie| &trie.levels).map(|_| OnceLock::new()).collect(),
            trie: trie.map(Arc::new),
            len,
            estimate: false,
            reordered: Mutex::default(),
            statistics: OnceLock::new(),
            graph: graph::Graph::default(),
        }
    }

    fn of_trie(trie: Trie) -> Relation {
        let len = trie.len();
        Relation::new(Some(trie), len)
    }

    /// From `rows` rows that are sorted and distinct.
    pub fn from_sorted(columns: Vec<Vec<u32>>, rows: usize) -> Relation {
        debug_assert!((1..rows).all(|row| sort::compare(&columns, row - 1, row).is_lt()));
        Relation::new((!columns.is_empty()).then(|| Trie::from_sorted(columns)), rows)
    }

    /// From ascending `first` keys, each with a sorted list of `second` keys that is not empty and begins at its start.
    pub fn from_lists(first: Vec<u32>, mut starts: Vec<u32>, second: Vec<u32>) -> Relation {
        starts.push(second.len() as u32);
        debug_assert!(sort::ascends(&first));
        debug_assert!(starts.windows(2).map(|ends| &second[ends[0] as usize..ends[1] as usize]).all(sort::ascends));
        Relation::of_trie(Trie::of_levels(vec![Level::new(first, vec![]), Level::new(second, starts)]))
    }

    /// The set of `rows` rows in any order.
    pub fn from_rows(mut columns: Vec<Vec<u32>>, rows: usize) -> Relation {
        if let [first, second] = &mut columns[..] {
            let span = sort::span(first);
            if span <= DIRECT_SPAN_PER_ROW * rows {
                return Relation::of_trie(sort::set_of_pairs(first, std::mem::take(second), span));
            }
        }
        Relation::group(columns, rows).0
    }

    /// The set of `rows` rows in any order, and where each went.
    pub fn group(mut columns: Vec<Vec<u32>>, rows: usize) -> (Relation, Groups) {
        if sort::ascend(&columns, rows) {
            return (Relation::from_sorted(columns, rows), Groups { order: None, starts: None, given: rows });
        }
        let order = match &columns[..] {
            [first, second]
                if let span = sort::span(first)
                    && span <= DIRECT_SPAN_PER_ROW * rows =>
            {
                match sort::numbered_pairs(first, second, span) {
                    (order, Some(trie)) => {
                        return (Relation::of_trie(trie), Groups { order: Some(order), starts: None, given: rows });
                    }
                    (order, None) => Some(order),
                }
            }
            _ => sort::sorted_order(&columns, rows),
        };
        if let Some(order) = &order {
            columns.iter_mut().for_each(|keys| *keys = gather(keys, order));
        }
        let is_new = |row: usize| row == 0 || sort::compare(&columns, row - 1, row).is_ne();
        let starts: Option<Vec<u32>> =
            (!(0..rows).all(is_new)).then(|| (0..rows as u32).filter(|&row| is_new(row as usize)).collect());
        if let Some(starts) = &starts {
            columns.iter_mut().for_each(|keys| *keys = gather(keys, starts));
        }
        (Relation::from_sorted(columns, starts.as_ref().map_or(rows, Vec::len)), Groups { order, starts, given: rows })
    }

    /// Stands in for a result that is not computed: it has no rows, and the planner sees the estimate.
    pub fn estimated(statistics: Arc<Statistics>) -> Relation {
        let empty = Relation::from_sorted(vec![vec![]; statistics.columns.len()], 0);
        Relation { estimate: true, statistics: statistics.into(), ..empty }
    }

    /// Whether this was made by [`Relation::estimated`].
    pub fn is_estimate(&self) -> bool {
        self.estimate
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of columns.
    pub fn arity(&self) -> usize {
        self.supports.len()
    }

    /// The rows in their own column order. There must be a column.
    pub fn trie(&self) -> &Arc<Trie> {
        self.trie.as_ref().expect("the relation has a column")
    }

    /// The key of each row in one column.
    pub fn column(&self, column: usize) -> Cow<'_, [u32]> {
        if column + 1 == self.arity() {
            Cow::Borrowed(&self.trie().levels[column].keys)
        } else {
            self.trie().expand(column, |key| key).into()
        }
    }

    /// The same, each plus `offset`.
    pub fn shifted_column(&self, column: usize, offset: i64) -> Vec<i64> {
        let shifted = |key: u32| offset + i64::from(key);
        if column + 1 < self.arity() {
            return self.trie().expand(column, shifted);
        }
        self.column(column).par_iter().with_min_len(min_chunk_rows()).map(|&key| shifted(key)).collect()
    }

    /// The rows with these numbers, which ascend.
    pub fn select(&self, rows: &[u32]) -> Relation {
        let keys = |column: usize| {
            if column + 1 == self.arity() || rows.len() * searched_row_cost() > self.len {
                return gather(&self.column(column), rows);
            }
            let trie = self.trie();
            rows.iter().map(|&row| trie.levels[column].keys[trie.position_above(column, row as usize)]).collect()
        };
        Relation::from_sorted((0..self.arity()).map(keys).collect(), rows.len())
    }

    /// The set of the keys in some columns.
    pub fn project(&self, columns: &[usize]) -> Relation {
        match *columns {
            _ if self.estimate => Relation::estimated(Arc::new(self.statistics().project(columns))),
            [column] => {
                Relation::from_sorted(vec![self.support(column).keys().to_vec()], self.support(column).degrees.len())
            }
            _ => {
                Relation::from_rows(columns.iter().map(|&column| self.column(column).into_owned()).collect(), self.len)
            }
        }
    }

    /// The number of the row with these keys, if there is one.
    pub fn find(&self, keys: impl Iterator<Item = u32>) -> Option<u32> {
        self.trie.as_ref().map_or((self.len > 0).then_some(0), |trie| trie.find(trie.root(), keys))
    }

    /// For each of `rows` given rows, its number here, if it is here.
    pub fn find_all(&self, columns: &[&[u32]], rows: usize) -> Vec<Option<u32>> {
        let Some(trie) = &self.trie else { return vec![(self.len > 0).then_some(0); rows] };
        let root = trie.root();
        let find = |row: usize| trie.find(root, columns.iter().map(|keys| keys[row]));
        (0..rows).into_par_iter().with_min_len(min_chunk_rows()).map(find).collect()
    }

    /// Whether the two have the same rows.
    pub fn same_rows(&self, other: &Relation) -> bool {
        let same_column = |column: usize| self.column(column) == other.column(column);
        std::ptr::eq(self, other)
            || (self.arity(), self.len) == (other.arity(), other.len) && (0..self.arity()).rev().all(same_column)
    }

    /// The trie with the columns in this order, built once. It has row numbers only if they are wanted.
    pub fn reordered(&self, columns: &[usize], numbered: bool) -> Reordered {
        if columns.is_sorted() || !numbered && self.is_symmetric() {
            return Reordered { columns: vec![], trie: self.trie().clone(), rows: None, numbered };
        }
        let cache = || self.reordered.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = cache().iter().find(|cached| cached.columns == columns && cached.numbered >= numbered) {
            return found.clone();
        }
        let keys = columns.iter().map(|&column| self.column(column).into_owned()).collect();
        let (relation, rows) = if numbered {
            let (relation, groups) = Relation::group(keys, self.len);
            (relation, groups.order.map(Arc::new))
        } else {
            (Relation::from_rows(keys, self.len), None)
        };
        let reordered = Reordered { columns: columns.to_vec(), trie: relation.trie().clone(), rows, numbered };
        cache().push(reordered.clone());
        reordered
    }
}
