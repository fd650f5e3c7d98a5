//! Look-ups in a list of constants, which stand for a long `CASE` or a long list of rows.

use faq_table::{Column, compare_reals};

use super::{Rows, Set, int};
use crate::Comparison;

/// A function of one value that a list of constants defines.
#[derive(Debug, PartialEq)]
pub enum OfTable {
    /// The position of the first member that equals the value. It is missing if none does.
    Position(Set),
    /// The position of the first bound to which the value compares so, or their number. It compares so to all later ones too.
    FirstBound(Comparison, Column),
    /// The constant at the position that the value is. It is missing past the last.
    Element(Column),
}

impl OfTable {
    pub(super) fn apply(&self, values: &Column, rows: &mut Rows) -> Column {
        match self {
            OfTable::Position(set) => Column::Int(rows.map_some(|row| set.position(values, row).map(i64::from))),
            OfTable::FirstBound(comparison, bounds) => {
                let (accepted, positions) = (comparison.accepted(), Vec::from_iter(0..bounds.len()));
                let holds = |row: usize, bound: usize| {
                    let order = match (values, bounds) {
                        (Column::Int(ints), Column::Int(bounds)) => Some(ints[row].cmp(&bounds[bound])),
                        (Column::Real(reals), Column::Real(bounds)) => Some(compare_reals(reals[row], bounds[bound])),
                        _ => values.get(row).compare(&bounds.get(bound)),
                    };
                    order.is_some_and(|order| accepted[(order as i8 + 1) as usize])
                };
                Column::Int(rows.map_some(|row| Some(positions.partition_point(|&bound| !holds(row, bound)) as i64)))
            }
            OfTable::Element(constants) => {
                let position = |row| u32::try_from(int(values, row)).ok().filter(|&at| (at as usize) < constants.len());
                constants.take(&rows.map_some::<u32, Vec<u32>>(position))
            }
        }
    }
}
