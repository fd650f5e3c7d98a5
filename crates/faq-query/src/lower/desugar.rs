//! Reduces the aggregates to `sum`, `min`, `max`, `exists`, `prod`, `forall` and the two that find optima.
//!
//! ```text
//! sum x in D: e     =>  sum x: e where D(x)
//! avg x: e          =>  (sum x: e) / (count x: e)
//! unique x: e       =>  (count x: e) = 1
//! forall x in D: e  =>  not exists x in D: not e
//! ```
//!
//! `avg` and `unique` are the paper's lifts to a sum with a count, and to a count that stops mattering at two. Each list
//! of variables is lifted by itself, so nested ones never merge.
//!
//! The last rule is for a body that grounds nothing, such as an implication: it visits only the counterexamples. Over an
//! empty domain `forall` and `prod` are constants, and ground nothing.

use faq_ir::{Aggregate, BinaryOp, Binder, Comparison, Domain, Expr, Node, Term, Var, grounded};
use faq_table::{Type, Value};
use hashbrown::HashMap;

use super::{Lowering, Materialised, Outcome};

fn count(vars: &[Var], body: Expr) -> Expr {
    Expr::aggregate(Aggregate::Sum, vars.iter().copied(), Expr::constant(Value::int(1)).provided(vec![body]))
}

fn finds_optima(expr: &Expr) -> bool {
    matches!(expr.node, Node::Aggregate(Aggregate::ArgMin | Aggregate::ArgMax, ..))
}

impl Lowering<'_> {
    pub(super) fn desugar(&mut self, expr: &Expr) -> Outcome<Expr> {
        let Expr { node, ty } = expr.try_map(|child| self.desugar(child))?;
        match node {
            Node::Lookup(relation, terms) => self.inline(relation, terms, ty),
            Node::Aggregate(aggregate, binders, body) => self.desugar_aggregate(aggregate, binders, *body, ty),
            // The other parts are the head's domains, which say what the candidates for the optimum are.
            Node::And(mut parts) if let Some(position) = parts.iter().position(finds_optima) => {
                Ok(parts.remove(position).map(|body| body.clone().provided(parts.clone())))
            }
            node => Ok(Expr { node, ty }),
        }
    }

    fn desugar_aggregate(
        &mut self,
        aggregate: Aggregate,
        binders: Vec<Binder>,
        body: Expr,
        ty: Option<Type>,
    ) -> Outcome<Expr> {
        let vars: Vec<Var> = binders.iter().map(|binder| binder.var).collect();
        let restrictions: Vec<Expr> = binders.iter().filter_map(Binder::restriction).collect();
        Ok(match aggregate {
            Aggregate::Sum
            | Aggregate::Min
            | Aggregate::Max
            | Aggregate::Exists
            | Aggregate::ArgMin
            | Aggregate::ArgMax => Expr { ty, ..Expr::aggregate(aggregate, vars, body.provided(restrictions)) },
            Aggregate::Avg => {
                let body = body.provided(restrictions);
                let count = self.with_new_binders(&count(&vars, body.clone()), HashMap::new());
                Expr::binary(BinaryOp::Divide, Expr::aggregate(Aggregate::Sum, vars, body), count, ty)
            }
            Aggregate::Unique => Expr::compare(
                Comparison::Equal,
                count(&vars, body.provided(restrictions)),
                Expr::constant(Value::int(1)),
            ),
            Aggregate::Product | Aggregate::Forall => {
                if binders.iter().map(|binder| self.range_of(binder)).collect::<Outcome<Vec<_>>>()?.contains(&0) {
                    ty.and_then(|ty| Value::int(1).cast(ty)).map_or(Expr::TRUE, Expr::constant)
                } else if aggregate == Aggregate::Forall && self.has_only_counterexamples_to_visit(&binders, &body)? {
                    Expr::aggregate(Aggregate::Exists, vars, body.negated().provided(restrictions)).negated()
                } else {
                    Expr { node: Node::Aggregate(aggregate, binders, body.provided(restrictions).into()), ty }
                }
            }
        })
    }

    /// Whether a `forall` grounds no variable, and its own can take every key of their domains.
    fn has_only_counterexamples_to_visit(&mut self, binders: &[Binder], body: &Expr) -> Outcome<bool> {
        for binder in binders {
            if let Some(Domain::Keys(relation)) = binder.domain
                && self.materialised(relation)?.table.dictionaries[0].ty() != self.ty(binder.var)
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
                table.len().max(usize::from(table.relation.is_estimate())) as u64
            }
            None => unreachable!("a product has a domain"),
        })
    }

    /// A copy of `expr` with `replaced` applied, and with new variables for its binders, so that each is still bound in
    /// one place.
    pub(super) fn with_new_binders(&mut self, expr: &Expr, mut replaced: HashMap<Var, Term>) -> Expr {
        for var in expr.descendants().flat_map(Expr::bound_vars) {
            replaced.insert(var, Term::Var(self.new_variable(self.variables[var.0 as usize].clone())));
        }
        expr.substitute(&|var| replaced.get(&var).cloned().unwrap_or(Term::Var(var)))
    }
}
