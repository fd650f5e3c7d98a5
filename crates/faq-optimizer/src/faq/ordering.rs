//! Applies the ordering that the caller forces on the last output.

use faq_ir::{Error, Expr, Source, Var};
use faq_plan::{Clash, Plan, Problem, plan_with_ordering};

use super::FaqPlanner;
use super::instance::Instance;

/// The variables in the text of a rule, those of its head first.
pub(super) fn written_vars<'a>(head: &'a [Var], body: &'a Expr) -> impl Iterator<Item = Var> {
    head.iter().copied().chain(body.descendants().flat_map(Expr::bound_vars))
}

impl FaqPlanner<'_> {
    /// Whether the current rule has a forced ordering.
    pub(super) fn is_ordered(&self) -> bool {
        self.settings.order.is_some() && self.current.rule.is_some() && self.current.name.is_last
    }

    /// Refuses an ordering that does not name each variable of the rule once.
    pub(super) fn check_order(&self) -> Result<(), Error> {
        let (Some(order), Some(output)) = (&self.settings.order, self.plan.outputs.last()) else { return Ok(()) };
        let definition = self.plan.definition(*output);
        let vars = if let Source::Rule(rule) = &definition.source {
            written_vars(&rule.head, &rule.body).collect()
        } else {
            vec![]
        };
        let mut names: Vec<&str> = vec![];
        vars.iter().map(|&var| self.name(var)).for_each(|name| names.extend((!names.contains(&name)).then_some(name)));
        let fault = if let Some(name) = order.iter().find(|name| !names.contains(&name.as_str())) {
            format!("names `{}`, which is not a variable of {}", name.escape_debug(), definition.name)
        } else if let Some(name) = names.iter().find(|&&name| order.iter().all(|given| given != name)) {
            format!("leaves out `{name}`")
        } else if order.len() > names.len() {
            "names a variable twice".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::Ordering(format!(
            "the ordering {fault}; list each of these once, outermost first: {}",
            names.join(",")
        )))
    }

    /// Searches for the plan of a join, or follows the forced ordering. Also tells whether there is one.
    ///
    /// A rewrite may nest variables that the text does not, as `argmax` does those of the head. No ordering is at fault
    /// for that, so it then holds within each block.
    pub(super) fn order(&self, problem: &Problem, join: &Instance, vars: &[Var]) -> Result<(Plan, bool), Error> {
        let costs = &self.settings.costs;
        let Some(mut order) = self.forced_order(join, vars) else {
            return Ok((faq_plan::plan_with_permutation(problem, costs, self.settings.ordering), false));
        };
        let plan = plan_with_ordering(problem, costs, &order).or_else(|clash| {
            if self.is_written_within(vars[clash.inner.index()], vars[clash.outer.index()]) {
                return Err(clash);
            }
            order.sort_by_key(|var| problem.variables[var.index()].block);
            plan_with_ordering(problem, costs, &order)
        });
        Ok((plan.map_err(|clash| self.clash(clash, vars))?, true))
    }

    /// Whether the text first binds the name of `inner` within the head or the aggregate that binds that of `outer`.
    fn is_written_within(&self, inner: Var, outer: Var) -> bool {
        let Some(rule) = self.current.rule else { return false };
        let has = |vars: &[Var], var: Var| vars.iter().any(|&other| self.name(other) == self.name(var));
        let binder = |var: Var| rule.body.descendants().find(|expr| has(&expr.bound_vars(), var));
        let is_within =
            |(inner, outer): (&Expr, &Expr)| outer.descendants().skip(1).any(|part| std::ptr::eq(part, inner));
        !has(&rule.head, inner) && (has(&rule.head, outer) || binder(inner).zip(binder(outer)).is_some_and(is_within))
    }

    /// The variables of a join in the forced order, if there is one. Those that a rewrite made go last in their block.
    fn forced_order(&self, join: &Instance, vars: &[Var]) -> Option<Vec<faq_plan::Var>> {
        let order = self.settings.order.as_ref().filter(|_| self.is_ordered() && !join.is_auxiliary)?;
        let rank = |position: &usize| order.iter().position(|name| name == self.name(vars[*position]));
        let (mut named, made): (Vec<usize>, Vec<usize>) =
            (0..vars.len()).partition(|position| rank(position).is_some());
        named.sort_by_key(rank);
        for position in made {
            let before = named.iter().rposition(|&other| join.block(vars[other]) <= join.block(vars[position]));
            named.insert(before.map_or(0, |before| before + 1), position);
        }
        Some(named.into_iter().map(|position| faq_plan::Var(position as u32)).collect())
    }

    fn clash(&self, clash: Clash, vars: &[Var]) -> Error {
        let (outer, inner) = (self.name(vars[clash.outer.index()]), self.name(vars[clash.inner.index()]));
        Error::Ordering(format!(
            "the ordering has `{inner}` before `{outer}`, which could change the answer: `{inner}` is bound within `{outer}`, and the two do not commute; put `{outer}` first"
        ))
    }
}
