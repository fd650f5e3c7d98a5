//! Reduces the aggregates to `sum`, `min`, `max`, `exists`, `prod` and the two that find optima.
//!
//! ```text
//! sum x in D: e     =>  sum x: e where D(x)
//! avg x: e          =>  (sum x: e) / (count x: e)
//! unique x: e       =>  (count x: e) = 1
//! forall x in D: e  =>  (count x in D: e) = |D|,  or  not exists x in D: not e
//! ```
//!
//! The first form of `forall` is **valid** only if `D` has a key, since a count of nothing is missing. Over an empty
//! domain `forall` and `prod` are constants, and ground nothing. The second form is for a body that grounds nothing
//! either, such as an implication: it visits only the counterexamples.

use faq_table::{BigInt, Type, Value};
use hashbrown::HashMap;

use super::grounding::grounded;
use super::{Lowering, Materialised, Outcome};
use crate::{Aggregate, BinaryOp, Binder, Comparison, Domain, Expr, Node, Term, Var};

fn count(vars: &[Var], body: Expr) -> Expr {
    Expr::aggregate(Aggregate::Sum, vars.iter().copied(), Expr::constant(Value::int(1)).provided(vec![body]))
}

fn restriction(binder: &Binder) -> Option<Expr> {
    Some(match *binder.domain.as_ref()? {
        Domain::Keys(relation) => Expr::lookup(relation, &[binder.var], None),
        Domain::Range(low, high) => Expr::condition(Node::InRange(binder.var, low, high)),
    })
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
        let restrictions: Vec<Expr> = binders.iter().filter_map(restriction).collect();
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
                let size = self.assignments(&binders)?;
                if size == BigInt::ZERO {
                    ty.and_then(|ty| Value::int(1).cast(ty)).map_or(Expr::TRUE, Expr::constant)
                } else if aggregate == Aggregate::Product {
                    Expr { node: Node::Aggregate(aggregate, binders, body.provided(restrictions).into()), ty }
                } else if self.has_only_counterexamples_to_visit(&binders, &body)? {
                    Expr::aggregate(Aggregate::Exists, vars, body.negated().provided(restrictions)).negated()
                } else {
                    Expr::compare(
                        Comparison::Equal,
                        count(&vars, body.provided(restrictions)),
                        Expr::constant(Value::Int(size)),
                    )
                }
            }
        })
    }

    /// Whether a `forall` grounds no outer variable, and its own can take every key of their domains.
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
        Ok(!vars.iter().filter(|&&var| binders.iter().all(|binder| binder.var != var)).any(grounds))
    }

    /// The number of assignments of binders that have domains.
    pub(super) fn assignments(&mut self, binders: &[Binder]) -> Outcome<BigInt> {
        let mut size = |domain: &Domain| match *domain {
            Domain::Range(low, high) => Ok(BigInt::from((i128::from(high) - i128::from(low) + 1).max(0))),
            Domain::Keys(relation) => self.materialised(relation).map(|Materialised { table, .. }| {
                BigInt::from(table.len().max(usize::from(table.relation.is_estimate())))
            }),
        };
        binders.iter().flat_map(|binder| &binder.domain).map(&mut size).product()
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
