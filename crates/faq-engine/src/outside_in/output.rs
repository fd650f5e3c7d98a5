//! Collects the rows of a stored step.

use std::hash::{BuildHasher, Hasher};
use std::mem::take;
use std::sync::Arc;

use faq_storage::Relation;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::loops::NestCode;
use crate::{Algebra, Listing};

/// The rows that pieces have produced. They may be unsorted, and may repeat keys.
pub(super) struct Output<Value> {
    /// The keys of each output. If the nest yields lists, the first column has only one key per list.
    columns: Vec<Vec<u32>>,
    /// The first row of each list.
    starts: Vec<u32>,
    /// Empty if the step has no values.
    values: Vec<Value>,
    pub(super) rows: usize,
    /// The hash table of the rows that [`Output::add`] may still aggregate into.
    open: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<Value: Clone + Send + Sync> Output<Value> {
    pub(super) fn new(nest: &NestCode<Value>) -> Self {
        let columns = vec![vec![]; nest.outputs.len()];
        Output {
            columns,
            starts: vec![],
            values: vec![],
            rows: 0,
            open: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    /// The approximate bytes per row at the peak, which is when the rows are sorted.
    pub(super) fn row_bytes(nest: &NestCode<Value>) -> u64 {
        2 * (4 * nest.outputs.len() + usize::from(nest.is_weighted) * size_of::<Value>()) as u64
    }

    /// Appends the row of the output loops' current `keys`.
    #[inline]
    pub(super) fn push(&mut self, nest: &NestCode<Value>, keys: &[u32], value: Value) {
        self.columns.iter_mut().zip(&nest.outputs).for_each(|(column, &id)| column.push(keys[id]));
        if nest.is_weighted {
            self.values.push(value);
        }
        self.rows += 1;
    }

    /// Appends a row for each of the `last` keys, which are those of the last output loop.
    pub(super) fn extend(
        &mut self,
        nest: &NestCode<Value>,
        keys: &[u32],
        last: &[u32],
        values: impl Iterator<Item = Value>,
    ) {
        let Some((last_column, others)) = self.columns.split_last_mut().filter(|_| !last.is_empty()) else { return };
        if nest.yields_lists {
            self.starts.push(self.rows as u32);
        }
        self.rows += last.len();
        last_column.extend_from_slice(last);
        let len = if nest.yields_lists { self.starts.len() } else { self.rows };
        others.iter_mut().zip(&nest.outputs).for_each(|(column, &id)| column.resize(len, keys[id]));
        if nest.is_weighted {
            self.values.extend(values);
        }
    }

    /// Hash aggregation: combines `value` with the open row that has these keys, or starts that row.
    pub(super) fn add<A: Algebra<Value = Value>>(
        &mut self,
        nest: &NestCode<Value>,
        keys: &[u32],
        value: Value,
        algebra: &A,
    ) {
        let (columns, loops) = (&self.columns[nest.leading..], &nest.outputs[nest.leading..]);
        let hash = |keys: &mut dyn Iterator<Item = u32>| {
            let mut hasher = self.hasher.build_hasher();
            keys.for_each(|key| hasher.write_u32(key));
            hasher.finish()
        };
        let wanted = hash(&mut loops.iter().map(|&id| keys[id]));
        let same = |&row: &u32| columns.iter().zip(loops).all(|(column, &id)| column[row as usize] == keys[id]);
        match self.open.find(wanted, same) {
            Some(&row) if nest.is_weighted => algebra.combine(nest.aggregate, &mut self.values[row as usize], &value),
            Some(_) => {}
            None => {
                let rehash = |&row: &u32| hash(&mut columns.iter().map(|column| column[row as usize]));
                self.open.insert_unique(wanted, self.rows as u32, rehash);
                self.push(nest, keys, value);
            }
        }
    }

    /// Closes the open rows, so that nothing more is aggregated into them.
    pub(super) fn close(&mut self) {
        // Clearing costs the table's capacity, so one that a heavy key has made large is dropped instead.
        if self.open.capacity() > 8 * self.open.len() + 64 { self.open = HashTable::new() } else { self.open.clear() }
    }

    /// Adds the rows of the next piece.
    pub(super) fn append<A: Algebra<Value = Value>>(&mut self, mut next: Self, nest: &NestCode<Value>, algebra: &A) {
        if self.rows == 0 {
            *self = next;
            return;
        }
        if nest.yields_lists && next.columns[0].first().is_some_and(|key| Some(key) != self.columns[0].last()) {
            self.unite_last_lists(nest, algebra);
        }
        self.starts.extend(next.starts.iter().map(|start| start + self.rows as u32));
        self.columns.iter_mut().zip(&mut next.columns).for_each(|(column, more)| column.append(more));
        self.values.append(&mut next.values);
        self.rows += next.rows;
    }

    /// Merges the lists that several pieces have produced for the last key.
    fn unite_last_lists<A: Algebra<Value = Value>>(&mut self, nest: &NestCode<Value>, algebra: &A) {
        let [first, second] = &mut self.columns[..] else { unreachable!("lists are of pairs") };
        let lists = first.last().map_or(0, |last| first.partition_point(|key| key < last) + 1);
        if lists == first.len() {
            return;
        }
        let start = self.starts[lists - 1] as usize;
        let (united, groups) = Relation::group(vec![second.drain(start..).collect()], self.rows - start);
        if nest.is_weighted {
            let values = self.values.drain(start..).collect();
            self.values.extend(groups.merge(values, |total, value| algebra.combine(nest.aggregate, total, value)));
        }
        second.extend_from_slice(&united.column(0));
        first.truncate(lists);
        self.starts.truncate(lists);
        self.rows = second.len();
    }

    /// The first `limit` rows as a factor. Rows with equal keys are aggregated in the order of their arrival.
    pub(super) fn into_listing<A: Algebra<Value = Value>>(
        mut self,
        nest: &NestCode<Value>,
        limit: usize,
        algebra: &A,
    ) -> Listing<Value> {
        if nest.yields_lists {
            self.unite_last_lists(nest, algebra);
        }
        let Output { mut columns, mut starts, mut values, rows, .. } = self;
        let rows = rows.min(limit);
        columns.iter_mut().for_each(|column| shorten(column, rows));
        shorten(&mut values, rows);
        let relation = if let ([first, second], true) = (&mut columns[..], nest.yields_lists) {
            starts.truncate(starts.partition_point(|&start| (start as usize) < rows));
            first.truncate(starts.len());
            Relation::from_lists(take(first), starts, take(second))
        } else if nest.is_weighted {
            let (relation, groups) = Relation::group(columns, rows);
            values = groups.merge(values, |total, value| algebra.combine(nest.aggregate, total, value));
            relation
        } else {
            Relation::from_rows(columns, rows)
        };
        Listing { relation: Arc::new(relation), values: nest.is_weighted.then(|| Arc::new(values)) }
    }
}

fn shorten<Item>(items: &mut Vec<Item>, len: usize) {
    items.truncate(len);
    items.shrink_to_fit();
}
