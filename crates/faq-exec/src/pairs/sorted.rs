//! Sorts the rows of each bucket by a value, and finds the places of other values among them.

use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Comparison, Expr, Node, Var};

use super::buckets::{Buckets, Order, UNMATCHED, without_nulls};
use super::search::partition_points;
use crate::Result;
use crate::scan::{SortedWords, View};

/// An order of the build rows within their buckets.
pub(crate) struct Sorted {
    pub(super) buckets: Arc<Buckets>,
    pub(super) order: Arc<Order>,
    values: View,
    /// Integers that sort as the values do. Its rows have moved to `order`.
    index: SortedWords,
}

impl Sorted {
    /// A row whose value is NULL goes among those that match nothing.
    pub(crate) fn new(buckets: Arc<Buckets>, values: &View) -> Sorted {
        let groups = without_nulls(buckets.build.clone(), values, UNMATCHED);
        let mut index = SortedWords::new(groups, buckets.count, &values.ordered_words());
        let order = Order { starts: index.starts(), rows: std::mem::take(&mut index.rows) }.into();
        Sorted { buckets, order, values: values.clone(), index }
    }

    /// For each probe row, the position in its bucket from which a comparison holds if `holds_above`, and otherwise the one
    /// up to which it does. `Var(0)` is the sorted value, and the other variables are the `operands`.
    pub(crate) fn search(
        &self,
        comparison: &Expr,
        holds_above: bool,
        operands: &[View],
        control: &Control,
    ) -> Result<Vec<u32>> {
        if let (Node::Compare(operator, left, right), [bounds]) = (&comparison.node, operands)
            && [left.as_var(), right.as_var()] == [Some(Var(0)), Some(Var(1))]
            && bounds.ty() == self.values.ty()
            && !self.index.words.is_empty()
        {
            let passes_equal = matches!(operator, Comparison::Greater | Comparison::LessOrEqual);
            if bounds.is_same(&self.values) && !bounds.may_have_nulls() && self.buckets.is_reflexive() {
                return Ok(self.own_places(passes_equal));
            } else if let Some(words) = bounds.plain_words().filter(|_| self.values.has_plain_words()) {
                let mut places = self.index.places(&self.buckets.probe, &words, passes_equal);
                for row in (0..places.len()).take_while(|_| bounds.may_have_nulls()).filter(|&row| bounds.is_null(row))
                {
                    places[row] = self.order.range(self.buckets.probe[row])[usize::from(holds_above)];
                }
                return Ok(places);
            }
        }
        let (sorted, range) =
            (self.values.take(&self.order.rows).to_column(), |row: usize| self.order.range(self.buckets.probe[row]));
        partition_points(comparison, holds_above, &sorted, &range, operands, control)
    }

    /// The place of each row's own value, which is where its run of equal ones starts or ends.
    fn own_places(&self, passes_equal: bool) -> Vec<u32> {
        let mut places = vec![0; self.index.words.len()];
        for &[start, end] in self.order.starts[UNMATCHED as usize + 1..].array_windows() {
            let (mut place, mut last) = (0, None);
            let mut visit = |position: u32| {
                let word = Some(self.index.words[position as usize]);
                place = if word == last { place } else { position + u32::from(passes_equal) };
                (last, places[self.order.rows[position as usize] as usize]) = (word, place);
            };
            if passes_equal { (start..end).rev().for_each(&mut visit) } else { (start..end).for_each(&mut visit) }
        }
        places
    }
}
