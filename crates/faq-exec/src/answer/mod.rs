//! The rows of a rule, as the bags of a tree decomposition. They are enumerated and decoded only as they are asked for.

mod formula;
mod output;
mod ranking;

use std::sync::Arc;

use faq_base::{Control, Interrupt};
use faq_engine::{Cursor, Factorised};
use faq_ir::BinaryOp;
use faq_plan::{Bag, Var};
use faq_storage::{Dictionary, Relation};
use formula::Formula;
use num_traits::ToPrimitive;

use crate::factors::Coded;
pub use output::{Output, Position};
pub(crate) use ranking::{SumKey, Term, Ties};

/// The rows of a table or rule.
#[derive(Debug)]
pub(crate) struct Solution {
    pub(crate) bags: Factorised,
    /// The bags' variable for each key, and what its codes mean.
    pub(crate) keys: Vec<(Var, Arc<Dictionary>)>,
    pub(crate) value: Option<Formula>,
}

impl Solution {
    /// A table whose keys are in these columns.
    pub(crate) fn of_listing(table: Coded, columns: &[usize]) -> Solution {
        Solution {
            bags: Factorised::of_listing(&table.relation),
            keys: columns.iter().map(|&column| (Var(column as u32), table.dictionaries[column].clone())).collect(),
            value: table.values.map(|values| Formula::of_bags(BinaryOp::Add, [values.clone()], values.ty())),
        }
    }

    /// The join of the bags that a plan has given.
    pub(crate) fn of_bags(planned: &[Bag], tables: &[&Coded], keys: &[Var], value: Option<Formula>) -> Solution {
        let bags = Factorised::new(planned, tables.iter().map(|table| &table.relation));
        let key = |&var: &Var| {
            let column_in =
                |(bag, planned): (usize, &Bag)| Some((bag, planned.vars.iter().position(|&other| other == var)?));
            let (bag, column) = planned.iter().enumerate().find_map(column_in).expect("a key is in some bag");
            (var, tables[bag].dictionaries[column].clone())
        };
        Solution { keys: keys.iter().map(key).collect(), bags, value }
    }

    /// The set of the keys in some rows.
    pub(crate) fn keys_of(&self, rows: &[Vec<u32>]) -> Coded {
        let codes = (0..self.keys.len()).map(|key| self.codes(key, rows)).collect();
        Coded::set(
            Relation::from_rows(codes, rows[0].len()),
            self.keys.iter().map(|(_, dictionary)| dictionary.clone()).collect(),
        )
    }

    /// For each bag, its row in each of the first rows: by their keys if `sort`.
    pub(crate) fn first(&self, most: usize, sort: bool, control: &Control) -> Result<Vec<Vec<u32>>, Interrupt> {
        if sort && !self.keys.is_empty() {
            return self.bags.sorted(&self.keys.iter().map(|&(var, _)| var).collect::<Vec<_>>(), most, control);
        }
        let rows = self.bags.len().to_usize().map_or(most, |all| all.min(most));
        control.admit(rows as u64, 8 * (self.keys.len() as u64 + 1))?;
        Ok(Cursor::default().batch(&self.bags, rows))
    }

    /// The codes of one key in some rows.
    pub(crate) fn codes(&self, key: usize, rows: &[Vec<u32>]) -> Vec<u32> {
        let (bag, codes) = self.bags.column(self.keys[key].0);
        rows[bag].iter().map(|&row| codes[row as usize]).collect()
    }
}
