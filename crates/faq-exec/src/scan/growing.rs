//! Views that grow and change, as the columns of a recursive table do. A change costs its own rows, unless the view is shared.

use std::cmp::Ordering;
use std::sync::Arc;

use faq_table::{Column, compare_reals};

use super::{View, positions};

impl View {
    /// The same values, in memory of their own.
    pub(crate) fn gathered(self) -> View {
        let nulls = || self.nulls.as_ref().map_or(vec![], |nulls| self.map(|row| nulls[row]));
        match &self.rows {
            Some(rows) => View::new(self.values.take(rows), nulls()),
            None => self,
        }
    }

    /// Stores more values, and gives the first of their stored rows.
    fn store(&mut self, more: &View) -> usize {
        let first = self.values.len();
        Arc::make_mut(&mut self.values).append(&more.to_column());
        if self.may_have_nulls() || more.has_nulls() {
            let nulls = Arc::make_mut(self.nulls.get_or_insert_with(|| vec![false; first].into()));
            nulls.extend((0..more.len()).map(|position| more.is_null(position)));
        }
        first
    }

    /// Adds positions at the end.
    pub(crate) fn append(&mut self, more: &View) {
        let first = self.store(more);
        if let Some(rows) = &mut self.rows {
            Arc::make_mut(rows).extend(first as u32..(first + more.len()) as u32);
        }
    }

    /// Gives some positions new values. A position that is the length of the view adds one to it.
    pub(crate) fn overwrite(&mut self, places: &[u32], values: &View) {
        let len = self.len();
        if places.iter().all(|&place| place as usize >= len) {
            return self.append(values);
        }
        let first = self.store(values);
        let rows = Arc::make_mut(self.rows.get_or_insert_with(|| positions(0..len).into()));
        for (&place, row) in places.iter().zip(first as u32..) {
            match rows.get_mut(place as usize) {
                Some(known) => *known = row,
                None => rows.push(row),
            }
        }
        // The values that were replaced go once they are the majority.
        if self.values.len() > 2 * self.len() {
            *self = self.clone().gathered();
        }
    }

    /// About how many bytes its stored values take.
    pub(crate) fn bytes(&self) -> u64 {
        let on_heap = if let Column::Text(texts) = &*self.values { texts.heap_bytes() } else { 0 };
        (8 * self.values.len() + on_heap) as u64
    }

    /// The order of two values of one type, of which neither is NULL. Complex numbers that differ have none.
    #[inline]
    pub(crate) fn order(&self, position: usize, other: &View, other_position: usize) -> Option<Ordering> {
        let (row, other_row) = (self.row(position), other.row(other_position));
        match (&*self.values, &*other.values) {
            (Column::Int(ints), Column::Int(others)) => Some(ints[row].cmp(&others[other_row])),
            (Column::Real(reals), Column::Real(others)) => Some(compare_reals(reals[row], others[other_row])),
            (Column::Text(texts), Column::Text(others)) => Some(texts.bytes(row).cmp(others.bytes(other_row))),
            (values, others) => values.get(row).compare(&others.get(other_row)),
        }
    }

    /// Whether two values of one type are equal, or both NULL.
    #[inline]
    pub(crate) fn is_equal(&self, position: usize, other: &View, other_position: usize) -> bool {
        match (self.is_null(position), other.is_null(other_position)) {
            (false, false) => self.order(position, other, other_position) == Some(Ordering::Equal),
            (is_null, is_other_null) => is_null == is_other_null,
        }
    }
}
