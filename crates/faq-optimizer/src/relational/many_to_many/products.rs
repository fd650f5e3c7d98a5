//! The sum of a product whose factors each read one frame.
//!
//! ```text
//! select x.g, sum(x.v * y.w) from X x, Y y where x.k = y.k group by x.g
//!     =>   Q(g) = sum k: (sum of v in X)(k, g) * (sum of w in Y)(k)
//! ```
//!
//! The columns then need no variables, so nothing is sorted by them, and two matrices stay matrices.
//!
//! **Valid** if each of the inner sums is finite. An infinity does not distribute over terms of both signs. Reals of
//! one frame must also stand together, since another order of the factors could leave the range of floats.

use std::collections::BTreeMap;

use faq_ir::{BinaryOp, Expr, Fold, Measure, Node, Vars};
use faq_table::Type;

use super::ManyToMany;
use crate::Result;
use crate::pairs::apply;
use crate::relational::block::FrameId;

impl ManyToMany<'_, '_> {
    /// The largest factors that one frame covers, if they make up the product.
    fn factors<'e>(&self, product: &'e Expr) -> Option<Vec<(FrameId, &'e Expr)>> {
        match (self.block.home(&product.free_vars()), &product.node) {
            (Some(id), _) => Some(vec![(id, product)]),
            (_, Node::Binary(BinaryOp::Multiply, x, y)) => Some([self.factors(x)?, self.factors(y)?].concat()),
            _ => None,
        }
    }

    /// The sum of `product` over the join, down to the `free` variables. `None` if the rule does not apply, or if the
    /// product reads only keys that the join has anyway.
    pub(crate) fn sum_of_product(&mut self, product: &Expr, free: &Vars) -> Result<Option<Expr>> {
        let (used, mut parts) = (&self.common | free, BTreeMap::<FrameId, Expr>::new());
        if product.free_vars().is_subset(&self.known_columns(product, free)) {
            return Ok(None);
        }
        let Some(factors) = self.factors(product) else { return Ok(None) };
        for (id, factor) in factors {
            let part = match parts.remove(&id) {
                Some(_) if product.ty == Some(Type::Real) => return Ok(None),
                Some(part) => apply(BinaryOp::Multiply, part, factor.clone()),
                None => factor.clone(),
            };
            parts.insert(id, part);
        }
        let mut sums = vec![];
        for (&id, part) in &parts {
            let (table, vars, values) = self.fold_rows(id, &used, &Measure::new(Fold::Sum, part.clone()))?;
            if !values.is_finite() {
                return Ok(None);
            }
            sums.push(Expr::lookup(self.define_values(id, table, &values), &vars, Some(values.ty())));
        }
        let value = sums.into_iter().reduce(|all, next| apply(BinaryOp::Multiply, all, next));
        let folded = Vec::from_iter(parts.into_keys());
        value.map(|value| self.through_join(Fold::Sum, value, &folded, free)).transpose()
    }
}
