//! Writes out the rules that are inlined, and rewrites `prod` and `forall`, which depend on the sizes of their domains.
//!
//! ```text
//! prod x in D: e     =>   1                           if D is empty
//! forall x in D: e   =>   not exists x in D: not e
//! ```
//!
//! The second is for a body that grounds nothing, such as an implication: it visits only the counterexamples. Over an
//! empty domain `forall` and `prod` are constants, and ground nothing.

use faq_ir::{Aggregate, Binder, Domain, Expr, Node, Var, grounded};
use faq_table::{Type, Value};

use super::{FaqPlanner, Materialised, Outcome};

impl FaqPlanner<'_> {
    pub(super) fn expand(&mut self, expr: &Expr) -> Outcome<Expr> {
        if let Some(demanded) = self.on_demand(expr)? {
            return self.expand(&demanded);
        }
        let Expr { node, ty } = expr.try_map(|child| self.expand(child))?;
        match node {
            Node::Lookup(relation, terms) => self.inline(relation, terms, ty),
            Node::Aggregate(aggregate @ (Aggregate::Product | Aggregate::Forall), binders, body) => {
                self.expand_product(aggregate, binders, *body, ty)
            }
            node => Ok(Expr { node, ty }),
        }
    }

    fn expand_product(
        &mut self,
        aggregate: Aggregate,
        binders: Vec<Binder>,
        body: Expr,
        ty: Option<Type>,
    ) -> Outcome<Expr> {
        let restrictions: Vec<Expr> = binders.iter().filter_map(Binder::restriction).collect();
        Ok(if binders.iter().map(|binder| self.range_of(binder)).collect::<Outcome<Vec<_>>>()?.contains(&0) {
            ty.and_then(|ty| Value::int(1).cast(ty)).map_or(Expr::TRUE, Expr::constant)
        } else if aggregate == Aggregate::Forall && self.has_only_counterexamples_to_visit(&binders, &body)? {
            let vars = binders.iter().map(|binder| binder.var);
            Expr::aggregate(Aggregate::Exists, vars, body.negated().provided(restrictions)).negated()
        } else {
            Expr { node: Node::Aggregate(aggregate, binders, body.provided(restrictions).into()), ty }
        })
    }

    /// Whether a `forall` grounds no variable, and its own can take every key of their domains.
    fn has_only_counterexamples_to_visit(&mut self, binders: &[Binder], body: &Expr) -> Outcome<bool> {
        for binder in binders {
            if let Some(Domain::Keys(relation)) = binder.domain
                && self.materialised(relation)?.table.key_types()[0] != self.ty(binder.var)
            {
                return Ok(false);
            }
        }
        let vars = body.free_vars();
        let grounds =
            |var: &Var| grounded(body, &vars.iter().copied().filter(|other| other != var).collect()).contains(var);
        Ok(!vars.iter().any(grounds))
    }

    /// The number of keys in the domain of a binder of `prod` or `forall`. No table has as many as the greatest.
    pub(super) fn range_of(&mut self, binder: &Binder) -> Outcome<u64> {
        Ok(match binder.domain {
            Some(Domain::Range(low, high)) => {
                if low > high {
                    0
                } else {
                    high.abs_diff(low).saturating_add(1)
                }
            }
            Some(Domain::Keys(relation)) => {
                let Materialised { table, .. } = self.materialised(relation)?;
                table.len().max(usize::from(table.is_estimate())) as u64
            }
            None => unreachable!("a product has a domain"),
        })
    }
}
