//! A table of the language as the groups of its rows: mirrored if it is symmetric, and with each key once.

use faq_ir::{Comparison, Expr, Fold, Join, Keyed, Measure, Merge, Node, Select, Source, is_true, value_of};
use faq_table::{Type, Value};

use super::{KeyedInput, NotRelational, Outcome, Translation, input_of};

pub(super) fn complex_numbers() -> NotRelational {
    NotRelational { what: "a complex number".into(), advice: "compute with its two parts as reals" }
}

impl Translation<'_> {
    pub(super) fn table(&mut self, name: &str, keyed: &Keyed) -> Outcome<KeyedInput> {
        if keyed.value == Some(Type::Complex) {
            return Err(complex_numbers());
        }
        let given = keyed.keys.iter().map(|(name, ty)| (name.as_str(), *ty)).chain(keyed.value.map(|ty| ("value", ty)));
        let mut columns = Vec::from_iter(given.map(|(name, ty)| self.column(name, ty)));
        let source = Source::Scan { table: keyed.table, fields: (0..columns.len()).collect() };
        let (mut join, mut is_image) = (Join::of(input_of(name, &columns, source)), Expr::FALSE);
        if keyed.symmetric {
            let side = |values: &[Expr], is_image| [values, &[Expr::constant(Value::Bool(is_image))]].concat();
            let rows = Select { join, values: side(&columns, false), times: None };
            columns.swap(0, 1);
            let mut images = Select { values: side(&columns, true), ..rows.clone() };
            images.join.conditions.push(Expr::compare(Comparison::NotEqual, columns[0].clone(), columns[1].clone()));
            let both;
            (both, columns) = self.union(name, vec![rows, images]);
            (join, is_image) =
                (Join::of(both), columns.pop().and_then(|column| column.as_var()).map_or(is_image, is_true));
        }

        let value = columns.split_off(keyed.keys.len()).pop();
        let measures = match (keyed.merge, value) {
            (Merge::Count, _) => vec![Measure::rows()],
            (_, None) => vec![],
            (Merge::Sum, Some(value)) => vec![Measure::new(Fold::Sum, value)],
            (Merge::Min, Some(value)) => vec![Measure::new(Fold::Min, value)],
            (Merge::Max, Some(value)) => vec![Measure::new(Fold::Max, value)],
            (Merge::Refuse, Some(value)) => {
                return Ok(self.with_verdicts(name, join, columns, value, is_image));
            }
        };
        let (groups, totals) = self.groups(name, join, columns, measures);
        Ok(KeyedInput { value: totals.into_iter().next(), ..groups })
    }

    /// Each key, its value, and whether it repeats. A row and a mirror image of equal value count as one.
    fn with_verdicts(&mut self, name: &str, join: Join, keys: Vec<Expr>, value: Expr, is_image: Expr) -> KeyedInput {
        let folds = [(Fold::Min, value.clone()), (Fold::Max, value)];
        let folds = folds.into_iter().chain([is_image.clone(), is_image.negated()].map(|side| (Fold::Count, side)));
        let measures = folds.map(|(fold, argument)| Measure::new(fold, argument)).collect();
        let (KeyedInput { input, mut keys, .. }, totals) = self.groups(name, join, keys, measures);
        let [least, greatest, images, rows] = totals.try_into().expect("there are four measures");
        let excesses = [(greatest, least.clone()), (images, Expr::int(1)), (rows, Expr::int(1))];
        let repeats = excesses.map(|(count, most)| Expr::compare(Comparison::Greater, count, most));
        let count = keys.len();
        keys.extend([least, value_of(Expr::condition(Node::Or(repeats.into())))]);
        let columns = self.columns_like(&keys);
        let input = input_of(
            name,
            &columns,
            Source::Checked(name.into(), Select { join: Join::of(input), values: keys, times: None }),
        );
        KeyedInput { input, keys: columns[..count].to_vec(), value: Some(columns[count].clone()) }
    }
}
