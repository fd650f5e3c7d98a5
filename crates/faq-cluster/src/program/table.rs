//! A table of the language as the groups of its rows: mirrored if it is symmetric, and with each key once.

use faq_ir::{Comparison, Expr, Node, RelationId};
use faq_query::{Merge, Stored};
use faq_relational::{Bag, Fold, Measure, Select, Source, is_true, value_of};
use faq_table::{Field, Table, Type, Value};

use super::{Keyed, Outcome, Translation, input_of, integer};
use crate::plan::Refusal;

pub(super) fn complex_numbers() -> Refusal {
    Refusal { what: "a complex number".into(), advice: "compute with its two parts as reals" }
}

impl Translation<'_> {
    pub(super) fn table(&mut self, id: RelationId, name: &str, stored: &Stored) -> Outcome<Keyed> {
        let given = stored.keys.iter().cloned().chain(stored.values.clone().map(|values| ("value".into(), values)));
        let fields = Vec::from_iter(given.map(|(name, column)| Field::new(name, column)));
        if fields.iter().any(|field| field.column.ty() == Type::Complex) {
            return Err(complex_numbers());
        }
        let mut columns = Vec::from_iter(fields.iter().map(|field| self.column(&field.name, field.column.ty())));
        let source = match self.slots.iter().position(|&own| own == id) {
            Some(slot) => Source::Slot { slot, fields: (0..fields.len()).collect() },
            None => Source::Table(Table { fields, rows: stored.rows }),
        };
        let (mut bag, mut is_image) = (Bag::of(input_of(name, &columns, source)), Expr::FALSE);
        if stored.symmetric {
            let side = |values: &[Expr], is_image| [values, &[Expr::constant(Value::Bool(is_image))]].concat();
            let rows = Select { bag, values: side(&columns, false), times: None };
            columns.swap(0, 1);
            let mut images = Select { values: side(&columns, true), ..rows.clone() };
            images.bag.conditions.push(Expr::compare(Comparison::NotEqual, columns[0].clone(), columns[1].clone()));
            let both;
            (both, columns) = self.union(name, vec![rows, images]);
            (bag, is_image) = (Bag::of(both), columns.pop().and_then(|own| own.as_var()).map_or(is_image, is_true));
        }

        let value = columns.split_off(stored.keys.len()).pop();
        let measures = match (stored.merge, value) {
            (Merge::Count, _) => vec![Measure::rows()],
            (_, None) => vec![],
            (Merge::Sum, Some(value)) => vec![Measure::new(Fold::Sum, value)],
            (Merge::Min, Some(value)) => vec![Measure::new(Fold::Min, value)],
            (Merge::Max, Some(value)) => vec![Measure::new(Fold::Max, value)],
            (Merge::Refuse, Some(value)) => {
                self.keyed.push(id.0 as usize);
                return Ok(self.with_verdicts(name, bag, columns, value, is_image));
            }
        };
        let (groups, totals) = self.groups(name, bag, columns, measures);
        Ok(Keyed { value: totals.into_iter().next(), ..groups })
    }

    /// Each key, its value, and whether it repeats. A row and a mirror image of equal value count as one.
    fn with_verdicts(&mut self, name: &str, bag: Bag, keys: Vec<Expr>, value: Expr, is_image: Expr) -> Keyed {
        let folds = [(Fold::Min, value.clone()), (Fold::Max, value)];
        let folds = folds.into_iter().chain([is_image.clone(), is_image.negated()].map(|side| (Fold::Count, side)));
        let measures = folds.map(|(fold, argument)| Measure::new(fold, argument)).collect();
        let (Keyed { input, mut keys, .. }, totals) = self.groups(name, bag, keys, measures);
        let [least, greatest, images, rows] = totals.try_into().expect("there are four measures");
        let excesses = [(greatest, least.clone()), (images, integer(1)), (rows, integer(1))];
        let repeats = excesses.map(|(own, most)| Expr::compare(Comparison::Greater, own, most));
        let count = keys.len();
        keys.extend([least, value_of(Expr::condition(Node::Or(repeats.into())))]);
        let (input, columns) = self.union(name, vec![Select { bag: Bag::of(input), values: keys, times: None }]);
        Keyed { input, keys: columns[..count].to_vec(), value: Some(columns[count].clone()) }
    }
}
