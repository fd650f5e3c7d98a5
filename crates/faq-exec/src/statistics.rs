//! The measurements that the planner asks for between stages.

use faq_ir::Expr;
use faq_network::Network;
use faq_optimizer::physical::{Boxes, ColumnId, IndexId, Product, ReducedId, Reduction, Rows, Slicing, Statistics};
use faq_table::Value;

use crate::Result;
use crate::executor::Executor;
use crate::factors::columns::{is_finite, is_non_negative, magnitude_range, magnitudes};
use crate::scan::{are_mostly_distinct, filter, repeats_early};
use crate::tuning::sample_rows;

impl Statistics for Executor {
    fn has_nulls(&self, column: ColumnId) -> bool {
        self.column(column).has_nulls()
    }

    fn is_finite(&self, column: ColumnId) -> bool {
        let column = self.column(column);
        column.whole().map_or_else(|| column.is_finite(), |values| is_finite(&values))
    }

    fn is_non_negative(&self, column: ColumnId) -> bool {
        is_non_negative(&self.column(column).to_column())
    }

    fn least_magnitude(&self, column: ColumnId) -> f64 {
        let least =
            |least: f64, magnitude: f64| if magnitude < least || magnitude.is_nan() { magnitude } else { least };
        magnitudes(&self.column(column).to_column()).into_iter().fold(f64::INFINITY, least)
    }

    fn magnitude_range(&self, column: ColumnId) -> Option<(f64, f64)> {
        magnitude_range(&self.column(column).to_column())
    }

    fn first_value(&self, column: ColumnId) -> Option<Value> {
        self.column(column).get(0)
    }

    fn is_same(&self, column: ColumnId, other: ColumnId) -> bool {
        self.column(column).is_same(self.column(other))
    }

    fn repeats_in_sample(&self, columns: &[ColumnId], len: usize) -> bool {
        repeats_early(&self.columns(columns), len)
    }

    fn are_mostly_distinct(&self, columns: &[ColumnId], len: usize) -> bool {
        are_mostly_distinct(&self.columns(columns), len)
    }

    fn share_matching(&self, index: IndexId, probe: ColumnId) -> f64 {
        self.index(index).share_matching(self.column(probe))
    }

    fn share_passing(&self, rows: &Rows, conditions: &[Expr]) -> Result<f64> {
        let sample =
            self.frame(rows).take(Vec::from_iter((0..rows.len as u32).step_by(1 + rows.len / sample_rows())).into());
        Ok(filter(&sample, conditions, &self.options.control)?.len() as f64 / sample.len as f64)
    }

    fn pairs(&self, boxes: &Boxes) -> u64 {
        self.boxes(boxes).pairs()
    }

    fn reduction(&self, reduced: ReducedId) -> Reduction {
        self.reduced(reduced).reduction()
    }

    fn dense_network(&self, reduced: ReducedId, product: Product, output: &[faq_plan::Var]) -> Option<Network> {
        self.reduced(reduced).arrays(product, output)?.network()
    }

    fn dense_slicing(&self, reduced: ReducedId, plan: &faq_network::Plan) -> Result<Option<Slicing>> {
        self.reduced(reduced).dense_slicing(plan, &self.options.control)
    }
}
