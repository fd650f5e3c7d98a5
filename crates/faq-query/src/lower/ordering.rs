//! Applies the ordering that the caller forces on the last output.

use faq_engine::{Instance, Prepared};
use faq_ir::{Error, Expr, RelationId, Var};
use faq_plan::Clash;

use super::Lowering;
use super::join::Join;
use crate::Source;

impl Lowering<'_> {
    /// Whether the rule at work has a forced ordering.
    pub(super) fn is_ordered(&self) -> bool {
        self.options.order.is_some() && self.program.outputs.last() == Some(&self.current.0)
    }

    /// The variables in the text of a rule, those of its head first.
    pub(super) fn written_vars(&self, id: RelationId) -> Vec<Var> {
        match &self.program.definitions[id.0 as usize].source {
            Source::Rule(rule) => {
                rule.head.iter().copied().chain(rule.body.descendants().flat_map(Expr::bound_vars)).collect()
            }
            Source::Table(_) | Source::Coded(_) => vec![],
        }
    }

    /// Refuses an ordering that does not name each variable of the rule once.
    pub(super) fn check_order(&self) -> Result<(), Error> {
        let (Some(order), Some(output)) = (&self.options.order, self.program.outputs.last()) else { return Ok(()) };
        let definition = &self.program.definitions[output.0 as usize];
        let vars = self.written_vars(*output);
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

    /// Plans the instance of a join, along the forced ordering if there is one.
    ///
    /// A rewrite may nest variables that the text does not, as `argmax` does those of the head. No ordering is at fault
    /// for that, so it then holds within each block.
    pub(super) fn prepare(&self, instance: Instance, join: &Join, vars: &[Var]) -> Result<Prepared, Error> {
        let tuning = &self.options.tuning;
        let Some(mut order) = self.forced_order(join, vars) else {
            return instance.prepare(tuning, None).map_err(|clash| self.clash(clash, vars));
        };
        let prepared = instance.clone().prepare(tuning, Some(&order)).or_else(|clash| {
            if self.is_written_within(vars[clash.inner.index()], vars[clash.outer.index()]) {
                return Err(clash);
            }
            order.sort_by_key(|var| instance.variables[var.index()].block);
            instance.prepare(tuning, Some(&order))
        });
        prepared.map_err(|clash| self.clash(clash, vars))
    }

    /// Whether the text first binds the name of `inner` within the head or the aggregate that binds that of `outer`.
    fn is_written_within(&self, inner: Var, outer: Var) -> bool {
        let Source::Rule(rule) = &self.program.definitions[self.current.0.0 as usize].source else { return false };
        let has = |vars: &[Var], var: Var| vars.iter().any(|&other| self.name(other) == self.name(var));
        let binder = |var: Var| rule.body.descendants().find(|expr| has(&expr.bound_vars(), var));
        let is_within =
            |(inner, outer): (&Expr, &Expr)| outer.descendants().skip(1).any(|own| std::ptr::eq(own, inner));
        !has(&rule.head, inner) && (has(&rule.head, outer) || binder(inner).zip(binder(outer)).is_some_and(is_within))
    }

    /// The variables of a join in the forced order, if there is one. Those that a rewrite made go last in their block.
    fn forced_order(&self, join: &Join, vars: &[Var]) -> Option<Vec<faq_plan::Var>> {
        let order = self.options.order.as_ref().filter(|_| self.is_ordered() && !join.is_auxiliary)?;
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
