//! Solves only what a look-up needs of a recursive rule.
//!
//! ```text
//! min a: a where T(a, b) and P(b)   =>   M(b) where P(b)   with M(b) = min a: a where T(a, b) and P(b)
//! ```
//!
//! The look-up takes along the conditions on its own keys, and the aggregate over the variables that nothing else has. That reader and the rule
//! become one plan, in which the rewrites take filters and aggregates into the recursion. It is **valid** since the rest of the expression does
//! not depend on those variables.

use faq_ir::{Aggregate, BinaryOp, Expr, Node, RelationId, Rule, Term, Vars, conjuncts};

use super::{FaqPlanner, Outcome, State};

impl FaqPlanner<'_> {
    /// The rule of a look-up, if that uses only itself, and is not wanted whole.
    fn is_on_demand(&self, lookup: &Expr) -> Option<RelationId> {
        let &Node::Lookup(id, _) = &lookup.node else { return None };
        let rule = self
            .rule(id)
            .filter(|rule| rule.head.len() > 1 && rule.cycle.as_ref().is_some_and(|cycle| cycle.rules.len() == 1))?;
        let own = Vec::from_iter(rule.body.descendants().filter_map(|part| match &part.node {
            Node::Lookup(relation, terms) if *relation == id => Some(terms),
            _ => None,
        }));
        // Without a key that is handed on, each reader would solve all of it.
        let hands_on = (0..rule.head.len()).any(|at| own.iter().all(|terms| terms[at].var() == Some(rule.head[at])));
        let is_waiting = matches!(self.relations[id.0 as usize].1, State::Waiting) && !self.plan.outputs.contains(&id);
        (is_waiting && (hands_on || self.uses[id.0 as usize] == own.len() + 1)).then_some(id)
    }

    /// A look-up of a table that has the values of `body`, which reads a rule on demand.
    fn demanded(&mut self, id: RelationId, body: Expr) -> Outcome<Option<Expr>> {
        let reader = Rule { head: body.free_vars().into_iter().collect(), body, zero_if_missing: false, cycle: None };
        let Some(mut solved) = self.semi_naively(&[id], Some(&reader))? else { return Ok(None) };
        let name = format!("[{}]", self.print(&reader.body));
        Ok(Some(Expr::lookup(self.add_factor(name, solved.remove(0)), &reader.head, reader.body.ty)))
    }

    /// An expression with one look-up solved on demand, if it has one that gains by that.
    pub(super) fn on_demand(&mut self, expr: &Expr) -> Outcome<Option<Expr>> {
        let (aggregate, body) = match &expr.node {
            Node::Lookup(_, terms) if terms.iter().any(|term| term.var().is_none()) => {
                return self.is_on_demand(expr).map_or(Ok(None), |id| self.demanded(id, expr.clone()));
            }
            Node::Aggregate(
                aggregate @ (Aggregate::Exists | Aggregate::Sum | Aggregate::Min | Aggregate::Max),
                _,
                body,
            ) => (*aggregate, &**body),
            Node::And(_) | Node::Where(..) => (Aggregate::Exists, expr),
            _ => return Ok(None),
        };
        let is_condition = aggregate == Aggregate::Exists && expr.ty.is_none();
        let (value, mut conditions) =
            if is_condition { (None, conjuncts(body)) } else { (Some(body.unguarded().0), body.unguarded().1) };
        let in_value = value.and_then(|value| Some((self.is_on_demand(value)?, value.clone())));
        let in_conditions =
            || conditions.iter().find_map(|condition| Some((self.is_on_demand(condition)?, condition.clone())));
        let Some((id, lookup)) = in_value.or_else(in_conditions) else { return Ok(None) };
        conditions.retain(|condition| *condition != lookup);

        let keys = lookup.free_vars();
        let is_filter = |condition: &mut Expr| {
            let is_plain = |part: &Expr| match &part.node {
                Node::Lookup(relation, terms) => {
                    std::ptr::eq(part, condition)
                        && matches!(terms[..], [Term::Var(_)])
                        && self.rule(*relation).is_none_or(|rule| rule.cycle.is_none())
                }
                _ => !part.is_aggregate(),
            };
            !condition.free_vars().is_empty()
                && condition.free_vars().is_subset(&keys)
                && condition.descendants().all(is_plain)
        };
        let filters = Vec::from_iter(conditions.extract_if(.., is_filter));
        // The value goes along if it is the look-up's own, or one of its keys.
        let taken = value.filter(|&value| {
            *value == lookup || aggregate != Aggregate::Sum && value.as_var().is_some_and(|var| keys.contains(&var))
        });
        let others: Vars =
            conditions.iter().chain(value.filter(|_| taken.is_none())).flat_map(Expr::free_vars).collect();
        let (local, outer): (Vec<_>, Vec<_>) =
            expr.bound_vars().into_iter().partition(|var| keys.contains(var) && !others.contains(var));
        if local.is_empty() && filters.is_empty() {
            return Ok(None);
        }
        let holds = [vec![lookup.clone()], filters].concat();
        let (inner, summarised) = match taken {
            Some(value) if *value == lookup => (aggregate, lookup.provided(holds[1..].to_vec())),
            Some(value) => (aggregate, value.clone().provided(holds)),
            None if aggregate == Aggregate::Sum => (aggregate, Expr::int(1).provided(holds)),
            None => (Aggregate::Exists, Expr::condition(Node::And(holds))),
        };
        let summary = if local.is_empty() { summarised } else { Expr::aggregate(inner, local, summarised) };
        let Some(solved) = self.demanded(id, summary)? else { return Ok(None) };
        let body = match value {
            Some(_) if taken.is_some() => solved.provided(conditions),
            Some(value) if aggregate == Aggregate::Sum => {
                Expr::binary(BinaryOp::Multiply, value.clone(), solved, value.ty).provided(conditions)
            }
            _ => value.cloned().unwrap_or(Expr::TRUE).provided([conditions, vec![solved]].concat()),
        };
        Ok(Some(if outer.is_empty() { body } else { Expr::aggregate(aggregate, outer, body) }))
    }
}
