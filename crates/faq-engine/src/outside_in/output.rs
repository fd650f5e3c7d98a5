//! Collects the rows of a stored step.

use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::compile::NestCode;
use crate::parallel::concat_values;
use crate::{Algebra, Listing, Relation, concat};

/// Rows as one piece yields them. They need be neither sorted nor distinct.
pub(super) struct Output<Value> {
    columns: Vec<Vec<u32>>,
    /// Empty if the step has no values.
    values: Vec<Value>,
    pub(super) rows: usize,
    /// The rows to which [`Output::add`] may still add.
    open: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<Value: Clone + Send + Sync> Output<Value> {
    pub(super) fn new(nest: &NestCode<Value>) -> Self {
        let columns = vec![vec![]; nest.outputs.len()];
        Output { columns, values: vec![], rows: 0, open: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }

    /// About what a row takes at the peak, when the pieces are put together.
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
        self.rows += last.len();
        let Some((own, others)) = self.columns.split_last_mut() else { return };
        own.extend_from_slice(last);
        others.iter_mut().zip(&nest.outputs).for_each(|(column, &id)| column.resize(self.rows, keys[id]));
        if nest.is_weighted {
            self.values.extend(values);
        }
    }

    /// Aggregates into the open row of those keys, or opens it.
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

    /// No more is added to the rows so far.
    pub(super) fn close(&mut self) {
        // Clearing takes as long as the table is large, which one heavy key may have made it.
        if self.open.capacity() > 8 * self.open.len() + 64 { self.open = HashTable::new() } else { self.open.clear() }
    }

    /// One factor from the pieces, or from their first rows. Rows with the same keys are aggregated in the pieces' order.
    pub(super) fn merge<A: Algebra<Value = Value>>(
        pieces: Vec<Self>,
        nest: &NestCode<Value>,
        limit: usize,
        algebra: &A,
    ) -> Listing<Value> {
        let rows: usize = pieces.iter().map(|piece| piece.rows).sum();
        let (mut keys, parts): (Vec<_>, Vec<_>) = pieces.into_iter().map(|piece| (piece.columns, piece.values)).unzip();
        let column = |column: usize| concat(keys.iter_mut().map(|own| std::mem::take(&mut own[column])).collect());
        let (mut columns, mut values) = (Vec::from_iter((0..nest.outputs.len()).map(column)), concat_values(parts));
        let rows = rows.min(limit);
        columns.iter_mut().for_each(|column| column.truncate(rows));
        values.truncate(rows);
        if !nest.is_weighted {
            return Listing { relation: Arc::new(Relation::from_rows(columns, rows)), values: None };
        }
        let (relation, groups) = Relation::group(columns, rows);
        let values = groups.merge(values, |total, value| algebra.combine(nest.aggregate, total, value));
        Listing { relation: Arc::new(relation), values: Some(Arc::new(values)) }
    }
}
