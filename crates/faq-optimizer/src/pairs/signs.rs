//! A product or a quotient across the sides is monotone once the sign of its scale is known.
//!
//! ```text
//! b.x / a.x > 1.5   =>   a bound on b.x from below where a.x > 0, and one from above where a.x < 0
//! ```
//!
//! The signs are measured. If a column of the probe side has several, its rows of each sign are a pair of their own.

use faq_ir::function::OfReals;
use faq_ir::{BinaryOp, Comparison, Expr, Function, Node, Var};

use super::facts::{folded, widened};
use super::{PROBE, Pair};
use crate::Result;
use crate::emit::Positions;

/// Whether a column has values below 0, at 0, and above it.
#[derive(Clone, Copy)]
pub(super) struct Signs([bool; 3]);

impl Signs {
    /// `None` unless it has one sign.
    pub(super) fn is_positive(self, may_be_zero: bool) -> Option<bool> {
        let Signs([below, at, above]) = self;
        (!(below && above) && (may_be_zero || !at)).then_some(!below)
    }
}

/// The parts of a comparison in which it could be monotone, if only in a region.
fn ordered_parts(expr: &Expr) -> Vec<&Expr> {
    let operands = match expr.node {
        Node::Binary(BinaryOp::Remainder | BinaryOp::Power, ..) => vec![],
        Node::Call(..) if expr.monotone_operands_given(&|_, _| Some(true)).is_empty() => vec![],
        _ => expr.children(),
    };
    [expr].into_iter().chain(operands.into_iter().flat_map(ordered_parts)).collect()
}

impl Pair<'_> {
    /// The columns that multiply or divide a value of the other side in a comparison, and whether each divides.
    fn scales<'e>(&self, exprs: impl Iterator<Item = &'e Expr>) -> Vec<(Var, bool)> {
        let comparisons = exprs.flat_map(Expr::descendants).filter(|part| matches!(part.node, Node::Compare(..)));
        let mut scales = vec![];
        for part in comparisons.flat_map(ordered_parts) {
            let is_quotient = matches!(
                part.node,
                Node::Binary(BinaryOp::Divide, ..) | Node::Call(Function::Reals(OfReals::Divide), _)
            );
            if (is_quotient || matches!(part.node, Node::Binary(BinaryOp::Multiply, ..)))
                && self.side_of(part).is_none()
            {
                let operands = part.children().into_iter().zip([false, is_quotient]);
                scales.extend(operands.filter_map(|(operand, divides)| Some((operand.as_var()?, divides))));
            }
        }
        scales
    }

    /// The rows of each sign. A NULL goes with those above 0.
    fn rows_by_sign(&self, column: Var) -> Result<Vec<Positions>> {
        let side = &self.sides[usize::from(!self.sides[PROBE].columns.contains_key(&column))];
        let zero = folded(&widened(Expr::int(0), side.value(column).ty));
        let compared = |comparison| Expr::compare(comparison, side.value(column), zero.clone());
        let conditions =
            [compared(Comparison::Less), compared(Comparison::Equal), compared(Comparison::LessOrEqual).negated()];
        conditions.into_iter().map(|condition| side.filter(&[condition], self.emitter)).collect()
    }

    /// Measures the signs of the scales in some expressions on columns.
    pub(super) fn learn_signs(&mut self, exprs: &[Expr]) -> Result<()> {
        for (column, _) in self.scales(exprs.iter()) {
            if !self.signs.contains_key(&column) {
                let rows = self.rows_by_sign(column)?;
                self.signs.insert(column, Signs([0, 1, 2].map(|sign| rows[sign].len() > 0)));
            }
        }
        Ok(())
    }

    /// If a scale of the probe side has several signs: that column, and the rows of each.
    pub(super) fn by_sign(&self, exprs: &[Expr]) -> Result<Vec<(Var, Signs, Positions)>> {
        let is_mixed = |&(column, divides): &(Var, bool)| {
            let signs = self.signs[&column];
            self.sides[PROBE].columns.contains_key(&column)
                && signs.is_positive(!divides).is_none()
                && signs.0 != [false, true, false]
        };
        let Some((column, _)) = self.scales(exprs.iter()).into_iter().find(is_mixed) else { return Ok(vec![]) };
        let parts = self.rows_by_sign(column)?.into_iter().enumerate().filter(|(_, rows)| rows.len() > 0);
        Ok(parts.map(|(sign, rows)| (column, Signs([0, 1, 2].map(|other| other == sign)), rows)).collect())
    }
}
