//! Makes each condition of a body a factor or a filter of its join.
//!
//! First every variable gets a factor that lists its keys. Then each remaining condition takes the first form that fits:
//!
//! | Condition | Becomes |
//! |---|---|
//! | `x < y`, `x <= y`, `x != y`, `not R(..)` | a filter, which the engine applies in its loops |
//! | over the variables of one table | a selection of that table's rows |
//! | `x = e` | a computed key |
//! | `e < f`, each side over one table | two computed keys and a filter, or for `=` one key that both define |
//! | any other comparison that is monotone in a value of one table | a bound on that value, by `band` |
//! | `c or d`, each arm grounding all its variables | a union |
//! | `and`, `or` and `not` of conditions over one table each | a key for the truth of each, and a selection of those |
//! | any other | a selection of the keys that the join gives its variables |

use faq_ir::{Comparison, Expr, Node, Var, Vars, equations, grounded, relaxed};
use faq_plan::Kind;
use faq_table::{Type, Value};

use super::instance::{Atom, Filter, Instance};
use super::lookup::Inexact;
use super::split::Body;
use super::{FaqPlanner, Outcome, State};

/// Each key for a truth may double the rows of a step.
const MAX_TRUTH_KEYS: usize = 6;

fn filter(comparison: Comparison, left: Var, right: Var) -> Option<Filter> {
    Some(match comparison {
        Comparison::Equal => return None,
        Comparison::NotEqual => Filter::Compare(Kind::NotEqual, [left, right]),
        Comparison::Less => Filter::Compare(Kind::Less, [left, right]),
        Comparison::LessOrEqual => Filter::Compare(Kind::LessOrEqual, [left, right]),
        Comparison::Greater => Filter::Compare(Kind::Less, [right, left]),
        Comparison::GreaterOrEqual => Filter::Compare(Kind::LessOrEqual, [right, left]),
    })
}

/// Whether both sides of a comparison can become computed keys of one type.
fn are_keys(join: &Instance, left: &Expr, right: &Expr) -> bool {
    left.ty == right.ty
        && left.ty != Some(Type::Complex)
        && [left, right].iter().all(|side| join.is_covered(&side.free_vars()))
}

/// The number of covered conditions of which `condition` is a Boolean combination, if it is one.
fn parts(join: &Instance, condition: &Expr) -> Option<usize> {
    match condition.node {
        _ if join.is_covered(&condition.free_vars()) => Some(1),
        Node::And(_) | Node::Or(_) | Node::Not(_) => {
            condition.children().into_iter().map(|part| parts(join, part)).sum()
        }
        _ => None,
    }
}

impl FaqPlanner<'_> {
    /// The join of a body. The `value` under its aggregates changes if some of those are taken on the way.
    pub(super) fn impose_conditions(
        &mut self,
        mut body: Body,
        free: Vars,
        value: &mut Option<Expr>,
    ) -> Outcome<Instance> {
        let (blocks, quantified) = (std::mem::take(&mut body.blocks), std::mem::take(&mut body.quantified));
        let ranges =
            body.ranges.iter().map(|binder| Ok((binder.var, self.range_of(binder)?))).collect::<Outcome<_>>()?;
        let mut join = Instance { free, blocks, quantified, ranges, ..Instance::default() };
        for lookup in body.conditions.extract_if(.., |condition| matches!(condition.node, Node::Lookup(..))) {
            join.atoms.push(self.look_up(&lookup, Inexact::Refuse)?.without_values());
        }
        body.conditions
            .retain(|condition| self.comparison(condition).map(|filter| join.filters.push(filter)).is_none());

        let bound = join.blocks.iter().flat_map(|(_, vars)| vars).chain(join.quantified.iter().flatten());
        let wanted: Vars = join.free.iter().chain(bound).copied().collect();
        loop {
            let known = join.vars();
            let ready = body.nested.iter().position(|(_, expr)| expr.free_vars().is_subset(&grounded(expr, &known)));
            let atom = if let Some(position) = ready {
                let (id, expr) = body.nested.remove(position);
                let atom = self.solve_nested(&join, &expr)?;
                self.relations[id.0 as usize].1 =
                    State::Ready(self.keyed_by(atom.clone(), &Vec::from_iter(expr.free_vars()))?);
                atom
            } else if let Some(&var) = wanted.difference(&known).next() {
                self.ground_more(&join, &mut body, &known)?.ok_or_else(|| self.unbounded(var))?
            } else {
                break;
            };
            join.atoms.push(atom.without_values());
        }

        // Selections go first, so that the costlier forms work on fewer keys.
        let (covered, mut others): (Vec<Expr>, Vec<Expr>) =
            body.conditions.into_iter().partition(|condition| join.is_covered(&condition.free_vars()));
        covered.iter().try_for_each(|condition| self.impose(&mut join, condition))?;
        // An aggregate that has crossed an operator goes back if it meets an infinity, which a partial one could hide.
        if !(body.has_crossed && value.as_ref().is_some_and(|value| value.ty >= Some(Type::Real))) {
            let first_step = self.emitter.step_count();
            let joined = self.join_pairs(&mut join, &mut others, value);
            self.emitter.name_steps(first_step, &self.variables);
            joined?;
        }
        others.iter().try_for_each(|condition| self.impose(&mut join, condition))?;
        Ok(join)
    }

    /// The filter for a comparison of two variables whose keys can share codes.
    fn comparison(&self, condition: &Expr) -> Option<Filter> {
        let Node::Compare(comparison, left, right) = &condition.node else { return None };
        let (&Node::Var(left), &Node::Var(right)) = (&left.node, &right.node) else { return None };
        filter(*comparison, left, right).filter(|_| left != right && self.ty(left) == self.ty(right))
    }

    /// A factor with a variable that is not yet `known`. The condition that it enforces, if any, is removed.
    fn ground_more(&mut self, join: &Instance, body: &mut Body, known: &Vars) -> Outcome<Option<Atom>> {
        let conditions = &mut body.conditions;
        for position in 0..conditions.len() {
            let defines = |&(var, value): &(Var, &Expr)| !known.contains(&var) && value.free_vars().is_subset(known);
            let equation = equations(&conditions[position]).find(defines).map(|(var, value)| (var, value.clone()));
            if let Some((var, value)) = equation {
                conditions.remove(position);
                return self.define(join, var, &value).map(Some);
            }
        }
        let is_union = |condition: &Expr| {
            let free = condition.free_vars();
            matches!(condition.node, Node::Or(_))
                && !free.is_subset(known)
                && free.is_subset(&grounded(condition, known))
        };
        if let Some(position) = conditions.iter().position(is_union) {
            return self.solve_nested(join, &conditions.remove(position)).map(Some);
        }
        // The shortest range is listed, since it may define the others.
        let ranges = conditions.iter().enumerate().filter_map(|(position, condition)| match condition.node {
            Node::InRange(var, low, high) if !known.contains(&var) => {
                Some((i128::from(high) - i128::from(low), position, var, low, high))
            }
            _ => None,
        });
        if let Some((_, position, var, low, high)) = ranges.min() {
            conditions.remove(position);
            return self.range(var, low, high).map(Some);
        }
        let unions = conditions.iter().filter(|condition| matches!(condition.node, Node::Or(_)));
        let mut weaker = unions.chain(body.nested.iter().map(|(_, expr)| expr)).map(|expr| relaxed(expr, known));
        weaker
            .find(|condition| !condition.free_vars().is_subset(known))
            .map(|condition| self.solve_nested(join, &condition))
            .transpose()
    }

    /// Adds a condition over known variables.
    fn impose(&mut self, join: &mut Instance, condition: &Expr) -> Outcome<()> {
        let vars = condition.free_vars();
        let is_covered = join.is_covered(&vars);
        if !is_covered && matches!(condition.node, Node::Or(_)) && vars.is_subset(&grounded(condition, &Vars::new())) {
            let union = self.solve_nested(join, condition)?;
            join.atoms.push(union);
            return Ok(());
        }
        let condition = &self.solve_within(join, condition)?;
        let is_definition = |&(var, value): &(Var, &Expr)| !value.free_vars().contains(&var);
        match &condition.node {
            Node::Not(inner) if matches!(inner.node, Node::Lookup(..)) && !vars.is_empty() => {
                join.filters.push(Filter::Absent(self.look_up(inner, Inexact::Skip)?.without_values()));
            }
            _ if vars.len() > 1
                && let Some(atom) = join.covering(&vars) =>
            {
                let selected = self.compute_on(join, &join.atoms[atom], condition)?;
                join.atoms[atom] =
                    Atom { name: format!("{}{}", join.atoms[atom].name, selected.name), ..selected.without_values() };
            }
            _ if !is_covered
                && let Some((var, value)) =
                    equations(condition).find(is_definition).filter(|&(var, value)| value.ty >= Some(self.ty(var))) =>
            {
                let definition = self.define(join, var, value)?;
                join.atoms.push(definition);
            }
            Node::Compare(comparison, left, right) if !is_covered && are_keys(join, left, right) => {
                let first = self.key_for(join, left, None)?;
                let second = self.key_for(join, right, Some(first).filter(|_| *comparison == Comparison::Equal))?;
                join.filters.extend(filter(*comparison, first, second));
            }
            Node::Compare(..) if !is_covered && self.impose_as_bound(join, condition)? => {}
            _ => {
                let on_truths = !is_covered && parts(join, condition).is_some_and(|parts| parts <= MAX_TRUTH_KEYS);
                let condition = &if on_truths { self.on_truths(join, condition)? } else { condition.clone() };
                let rows = self.support_of(join, condition)?;
                let selected = self.compute_on(join, &rows, condition)?;
                join.atoms.push(selected.without_values());
            }
        }
        Ok(())
    }

    /// The same combination, of new keys that are 1 where each part holds and 0 elsewhere.
    fn on_truths(&mut self, join: &mut Instance, condition: &Expr) -> Outcome<Expr> {
        if !join.is_covered(&condition.free_vars()) {
            return condition.try_map(|part| self.on_truths(join, part));
        }
        let [zero, one] = [0, 1].map(|truth| Expr::constant(Value::int(truth)));
        let truth =
            Expr { node: Node::Else(one.clone().provided(vec![condition.clone()]).into(), zero.into()), ty: one.ty };
        Ok(Expr::compare(
            Comparison::Equal,
            Expr { node: Node::Var(self.key_for(join, &truth, None)?), ty: one.ty },
            one,
        ))
    }

    /// A variable that equals `value` throughout the join: `var`, or one that it has, or a new one.
    pub(super) fn key_for(&mut self, join: &mut Instance, value: &Expr, var: Option<Var>) -> Outcome<Var> {
        let known =
            value.as_var().or_else(|| join.computed_keys.iter().find(|(known, _)| known == value).map(|&(_, var)| var));
        let var = match (var, known) {
            (Some(var), _) => var,
            (None, Some(known)) => return Ok(known),
            (None, None) => {
                let ty = value.ty.expect("the sides of a comparison have values");
                let var = self.dependent_variable(join, format!("[{}]", self.print(value)), ty, &value.free_vars());
                join.computed_keys.push((value.clone(), var));
                var
            }
        };
        let definition = self.define(join, var, value)?;
        join.atoms.push(definition);
        Ok(var)
    }

    /// A new variable that has one key for each assignment of some others. It is bound with the innermost of those.
    pub(super) fn dependent_variable(&mut self, join: &mut Instance, name: String, ty: Type, on: &Vars) -> Var {
        let (var, innermost) =
            (self.add_variable(name, ty), on.iter().filter_map(|&other| join.block(other)).max().unwrap_or(0));
        if let Some((_, vars)) = join.blocks.get_mut(innermost).filter(|(aggregate, _)| !aggregate.is_product()) {
            vars.push(var);
        }
        var
    }
}
