//! Hands the hard conditions between two tables of a rule to `pairs`, as SQL's joins do.
//!
//! ```text
//! sum i, j: 1 where A(i, s, e) and B(j, t, f) and s < f and t < e   =>   sum i: N(s, e) where A(i, s, e)
//! ```
//!
//! A condition is *hard* if it is more than one comparison of two variables, which the loops take in their stride. A table's *private*
//! variables are those that no table has which reaches beyond it. They are eliminated by a groupjoin into the keys of one other table.
//!
//! **Valid** if they belong to the innermost aggregate, and that other table has all else which their conditions read. Failing that,
//! the matches of the two tables become a table, if they are few or the join has nothing else.

use faq_ir::{Comparison, Expr, Fold, Measure, Node, Var, Vars};
use faq_plan::{Aggregate, Kind};
use faq_table::{Type, Value};

use super::instance::{Atom, Filter, Instance};
use super::{FaqPlanner, Outcome};
use crate::emit::{Column, Factor, Keys, ids};
use crate::frame::Frame;
use crate::pairs::{Pair, Split};
use crate::physical::FactorOperator;

/// A table as a side of a pair, with a column for each of its variables.
struct Side {
    atom: Atom,
    frame: Frame,
    columns: Vec<Var>,
}

/// Whether a value combines several tables by more than sums, products and quotients.
fn is_piecewise(join: &Instance, value: &Expr) -> bool {
    let is_polynomial = matches!(value.node, Node::Unary(faq_ir::UnaryOp::Negate, _))
        || matches!(value.node, Node::Binary(op, ..) if !matches!(op, faq_ir::BinaryOp::Remainder | faq_ir::BinaryOp::Power));
    !join.is_covered(&value.free_vars())
        && (!is_polynomial || value.children().into_iter().any(|part| is_piecewise(join, part)))
}

fn is_hard(join: &Instance, conditions: &[Expr]) -> bool {
    let weight = |condition: &Expr| match &condition.node {
        _ if join.is_covered(&condition.free_vars()) => 0,
        Node::Compare(comparison, left, right) if left.as_var().and(right.as_var()).is_some() => {
            usize::from(*comparison != Comparison::NotEqual)
        }
        Node::Not(operand) if matches!(operand.node, Node::Lookup(..)) => 0,
        _ => 2,
    };
    conditions.iter().map(weight).sum::<usize>() > 1
}

/// Whether `pairs` can compute it on two tables with these variables.
fn fits(expr: &Expr, sides: [&Vars; 2]) -> bool {
    let is_local = |part: &Expr| sides.iter().any(|side| part.free_vars().is_subset(side));
    !expr.can_fail()
        && expr.descendants().all(|part| match part.node {
            Node::Aggregate(..) | Node::Combine(..) => false,
            Node::Lookup(..) | Node::InRange(..) if !is_local(part) => false,
            _ => part.ty != Some(Type::Complex),
        })
}

fn vars_of(atom: &Atom) -> Vars {
    atom.vars.iter().copied().collect()
}

impl FaqPlanner<'_> {
    fn as_condition(&mut self, filter: &Filter) -> Expr {
        match filter {
            Filter::Absent(atom) => self.name_atom(atom).negated(),
            Filter::Compare(kind, sides) => {
                let comparison = match kind {
                    Kind::Less => Comparison::Less,
                    Kind::LessOrEqual => Comparison::LessOrEqual,
                    _ => Comparison::NotEqual,
                };
                let [left, right] = sides.map(|var| Expr::var(var, self.ty(var)));
                Expr::compare(comparison, left, right)
            }
        }
    }

    /// The conditions and the filters whose variables pass a test.
    fn conditions_where(&mut self, join: &Instance, conditions: &[Expr], test: impl Fn(&Vars) -> bool) -> Vec<Expr> {
        let filters = join.filters.iter().filter(|filter| test(&filter.vars().iter().copied().collect()));
        let filters = Vec::from_iter(filters.map(|filter| self.as_condition(filter)));
        filters.into_iter().chain(conditions.iter().filter(|condition| test(&condition.free_vars())).cloned()).collect()
    }

    /// Applies the rule as often as it can. `conditions` are those that no table covers.
    pub(super) fn join_pairs(
        &mut self,
        join: &mut Instance,
        conditions: &mut Vec<Expr>,
        value: &mut Option<Expr>,
    ) -> Outcome<()> {
        let is_simple = join.ranges.is_empty()
            && join.quantified.len() < 2
            && !join.atoms.iter().any(|atom| atom.table.is_estimate());
        let has_work = |join: &Instance, conditions: &[Expr], value: &Option<Expr>| {
            let orders = join
                .filters
                .iter()
                .filter(|filter| matches!(filter, Filter::Compare(Kind::Less | Kind::LessOrEqual, _)));
            !conditions.is_empty()
                || orders.count() > 1
                || value.as_ref().is_some_and(|value| is_piecewise(join, value))
        };
        'again: while is_simple && !self.is_ordered() && has_work(join, conditions, value) {
            for leaf in (0..join.atoms.len()).rev() {
                if self.eliminate(join, leaf, conditions, value)? {
                    continue 'again;
                }
            }
            if !self.list_matches(join, conditions)? {
                break;
            }
        }
        Ok(())
    }

    fn eliminate(
        &mut self,
        join: &mut Instance,
        leaf: usize,
        conditions: &mut Vec<Expr>,
        value: &mut Option<Expr>,
    ) -> Outcome<bool> {
        let all = vars_of(&join.atoms[leaf]);
        let (within, beyond): (Vec<&Atom>, Vec<&Atom>) =
            join.atoms.iter().partition(|atom| vars_of(atom).is_subset(&all));
        let mut own = &all - &join.free;
        own.retain(|var| beyond.iter().all(|atom| !atom.vars.contains(var)));
        let Some(block) = own.iter().map(|&var| join.block(var)).min().flatten() else { return Ok(false) };
        let fold = match join.blocks.get(block).map(|(aggregate, _)| *aggregate) {
            None => None,
            Some(_) if block + 1 < join.blocks.len() || value.is_none() => return Ok(false),
            Some(Aggregate::Sum) => Some(Fold::Sum),
            Some(Aggregate::Min) => Some(Fold::Min),
            Some(Aggregate::Max) => Some(Fold::Max),
            Some(_) => return Ok(false),
        };
        let mut ties = self.conditions_where(join, conditions, |vars| !vars.is_disjoint(&own));
        let has_pieces = fold
            .and(value.as_ref())
            .is_some_and(|value| is_piecewise(join, value) && !value.free_vars().is_disjoint(&own));
        let needed = &ties.iter().fold(all.clone(), |vars, tie| &vars | &tie.free_vars()) - &own;
        let parents = beyond.iter().filter(|atom| atom.covers(&needed));
        let read =
            |atom: &&&Atom| value.as_ref().map_or(0, |value| value.free_vars().intersection(&vars_of(atom)).count());
        let Some(parent) = parents.max_by_key(read).filter(|_| has_pieces || is_hard(join, &ties)) else {
            return Ok(false);
        };

        let mut partial = vec![];
        let mut pulled = value.clone();
        if let (Some(fold), Some(value)) = (fold, &mut pulled) {
            let inner = &mut |fold, value: Expr| {
                let var = self.add_variable("total", value.ty.expect("it is a number"));
                partial.push((Measure::new(fold, value), var));
                Expr::var(var, self.ty(var))
            };
            let Some(outer) = Split { own: &own, near: &vars_of(parent) }.pull_out(fold, value, &|_| false, inner)
            else {
                return Ok(false);
            };
            *value = outer;
        }
        let needed =
            partial.iter().fold(needed, |vars, (measure, _)| &vars | &(&measure.arguments[0].free_vars() - &own));
        // An inner quantifier may share nothing with what is aggregated, and its private variables must not multiply the rows.
        let hidden = Vars::from_iter(own.iter().copied().filter(|&var| join.block(var) > Some(block)));
        let others =
            within.iter().filter(|atom| !std::ptr::eq(**atom, &join.atoms[leaf]) && !vars_of(atom).is_disjoint(&own));
        ties.extend(Vec::from_iter(others.map(|atom| self.name_atom(&atom.without_values()))));
        let exprs = || ties.iter().chain(partial.iter().flat_map(|(measure, _)| &measure.arguments));
        if needed.iter().any(|&var| join.block(var) > Some(block))
            || !exprs().all(|expr| fits(expr, [&needed, &all]) && expr.free_vars().is_disjoint(&hidden))
        {
            return Ok(false);
        }

        let rows = [self.project(parent, &needed)?, self.project(&join.atoms[leaf], &(&all - &hidden))?];
        let (mut sides, ties) = self.sides(join, rows, &ties)?;
        let mut measures = vec![];
        for (measure, _) in &partial {
            measures.push(Measure::new(measure.fold, self.on_sides(join, &mut sides, &measure.arguments[0])?));
        }
        measures.extend(
            measures
                .iter()
                .all(|measure| measure.arguments[0].as_constant().is_none())
                .then(|| Measure::new(Fold::Max, Expr::int(1))),
        );
        let totals = Pair::new(self.emitter, &mut self.variables, sides.each_ref().map(|side| &side.frame), &ties)?
            .aggregate(&measures)?;
        let name = format!("[{} joined]", join.atoms[leaf].name);
        let totals = Vec::from_iter(totals.iter().map(|totals| Atom {
            name: name.clone(),
            table: sides[0].atom.table.with_present_values(totals),
            vars: sides[0].atom.vars.clone(),
        }));

        let mut eliminated = Vec::from_iter(own.iter().copied());
        eliminated.sort_by_key(|&var| join.block(var));
        join.eliminated.splice(..0, eliminated);
        join.atoms.retain(|atom| vars_of(atom).is_disjoint(&own));
        join.atoms.extend(totals.iter().map(Atom::without_values));
        join.filters.retain(|filter| filter.vars().iter().all(|var| !own.contains(var)));
        conditions.retain(|condition| condition.free_vars().is_disjoint(&own));
        join.blocks
            .iter_mut()
            .map(|(_, vars)| vars)
            .chain(&mut join.quantified)
            .for_each(|vars| vars.retain(|var| !own.contains(var)));
        join.blocks.pop_if(|(_, vars)| vars.is_empty());
        let lookups = Vec::from_iter(totals.iter().map(|atom| self.name_atom(atom)));
        *value = pulled.map(|value| {
            value.replace(&mut |part| {
                Some(lookups[partial.iter().position(|&(_, var)| Some(var) == part.as_var())?].clone())
            })
        });
        Ok(true)
    }

    /// Makes a table of the matches of two that have hard conditions, and tells whether there were such.
    fn list_matches(&mut self, join: &mut Instance, conditions: &mut Vec<Expr>) -> Outcome<bool> {
        for [first, second] in (0..join.atoms.len()).flat_map(|second| (0..second).map(move |first| [first, second])) {
            let vars = [first, second].map(|atom| vars_of(&join.atoms[atom]));
            let both = &vars[0] | &vars[1];
            let is_between = |read: &Vars| read.is_subset(&both) && !join.is_covered(read);
            let ties = self.conditions_where(join, conditions, is_between);
            if !is_hard(join, &ties) || !ties.iter().all(|tie| fits(tie, vars.each_ref())) {
                continue;
            }
            let read = ties.iter().fold(&vars[0] & &vars[1], |read, tie| &read | &tie.free_vars());
            let rows = [self.project(&join.atoms[first], &read)?, self.project(&join.atoms[second], &read)?];
            let (sides, on_sides) = self.sides(join, rows, &ties)?;
            let mut pair =
                Pair::new(self.emitter, &mut self.variables, sides.each_ref().map(|side| &side.frame), &on_sides)?;
            let pairs = pair.candidates()?;
            let is_all = join.atoms.iter().all(|atom| vars.iter().any(|vars| vars_of(atom).is_subset(vars)))
                && pair.has_residual();
            if !pair.are_few(pairs) && !is_all {
                continue;
            }
            let matches = pair.list(None)?;
            let column = |var: &Var| {
                let (side, at) =
                    (0..2).find_map(|side| Some((side, sides[side].atom.column(*var)?))).expect("a side has it");
                sides[side].frame.columns[&sides[side].columns[at]].take(&matches[side])
            };
            let columns = Vec::from_iter(read.iter().map(column));
            let keys: Keys = self
                .emitter
                .run(FactorOperator::Encode { columns: ids(&columns), len: matches[0].len(), is_numbered: false })?
                .take();
            conditions.retain(|condition| !is_between(&condition.free_vars()));
            join.filters = join
                .filters
                .iter()
                .filter(|filter| !is_between(&filter.vars().iter().copied().collect()))
                .cloned()
                .collect();
            join.atoms.push(Atom {
                name: "[matches]".into(),
                table: Factor::from(keys),
                vars: read.into_iter().collect(),
            });
            return Ok(true);
        }
        Ok(false)
    }

    /// Two tables as the sides of a pair, and the conditions on those, with the equalities of the variables that they share.
    fn sides(&mut self, join: &Instance, atoms: [Atom; 2], ties: &[Expr]) -> Outcome<([Side; 2], Vec<Expr>)> {
        let mut sides = atoms.map(|atom| {
            let columns = Vec::from_iter(atom.vars.iter().map(|&var| self.variables.copy(var)));
            let values: Vec<Column> = self.emitter.run_infallible(FactorOperator::Columns(atom.table.keys.id())).rest();
            Side { frame: Frame::new(&atom.name, atom.table.len(), columns.iter().copied().zip(values)), atom, columns }
        });
        let equality = |&var: &Var| {
            let [left, right] =
                sides.each_ref().map(|side| Some(side.frame.value(side.columns[side.atom.column(var)?])));
            Some(Expr::compare(Comparison::Equal, left?, right?))
        };
        let mut conditions = Vec::from_iter(sides[0].atom.vars.iter().filter_map(equality));
        for tie in ties {
            conditions.push(self.on_sides(join, &mut sides, tie)?);
        }
        Ok((sides, conditions))
    }

    /// An expression of variables and look-ups, as one of the columns of two sides.
    fn on_sides(&mut self, join: &Instance, sides: &mut [Side; 2], expr: &Expr) -> Outcome<Expr> {
        let vars = expr.free_vars();
        let Some(side) = sides.iter_mut().find(|side| side.atom.covers(&vars)) else {
            return expr.try_map(|part| self.on_sides(join, sides, part));
        };
        if !expr.descendants().any(|part| matches!(part.node, Node::Lookup(..) | Node::InRange(..))) {
            return Ok(
                expr.replace(&mut |part| Some(side.frame.value(side.columns[side.atom.column(part.as_var()?)?])))
            );
        }
        // An expression that is never missing keeps all the rows.
        let mut column = |total: Expr| -> Outcome<Expr> {
            let values = self.compute_on(join, &side.atom, &total)?.values().clone();
            let column = self.add_variable(self.print_always(expr), values.ty());
            side.frame.columns.insert(column, values);
            Ok(side.frame.value(column))
        };
        let is_there = Expr::compare(
            Comparison::Equal,
            column(Expr::int(1).provided(vec![expr.clone()]).or_else(Expr::int(0)))?,
            Expr::int(1),
        );
        let filled = expr.ty.map(|ty| column(expr.clone().or_else(Expr::constant(Value::filler(ty)))));
        Ok(filled.transpose()?.map_or(is_there.clone(), |value| value.provided(vec![is_there])))
    }
}
