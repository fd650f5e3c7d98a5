//! InsideOut on spread rows: a step joins the members that have a variable, and aggregates it away, in a stage of its own.
//!
//! ```text
//! count of R(a, b), S(b, c), T(c, d), U(d, e)   =>   sum(n) of (count as n of R, S by c), T, U
//! ```
//!
//! A step's pieces may each have a row for one key. They are never combined, since the next join takes them as a
//! multiset and the product distributes over them. So a step is one shuffle, and a step on one member is none.
//!
//! The ordering comes from the engine's planner. A step whose result would be longer than its inputs is left to a later
//! one, in whose cells the engine fuses it. Of the remaining steps, the prefix that shuffles the fewest rows in all is
//! taken.

use faq_ir::{Expr, Measure, Var, Vars, columns_of};
use faq_table::Value;

use super::groups::grouped;
use super::join::{Class, DistributedJoin};
use super::totals::Total;
use super::{Member, Planner, Spread, estimate};
use crate::statistics::{Keys, Shape};
use crate::tuning::{MAX_KEYS_PER_ROW, PIECE_ROWS};

/// Some totals of the groups of a join.
#[derive(Clone, Debug)]
pub(super) struct Aggregation {
    pub(super) join: DistributedJoin,
    pub(super) keys: Vec<Expr>,
    pub(super) totals: Vec<Total>,
}

impl Aggregation {
    /// The step on some members, and what is left without them. That still lacks the step's result, whose
    /// totals are parts of those at the given positions.
    fn split(&self, chosen: &[usize]) -> (Aggregation, Aggregation, Vec<usize>) {
        let (mut rest, mut join) = (self.clone(), DistributedJoin::default());
        join.members.extend(chosen.iter().rev().map(|&member| rest.join.members.remove(member)));
        join.members.reverse();
        let values = Vec::from_iter(join.members.iter().flat_map(Member::values));
        let columns = columns_of(&values);
        let is_within = |expr: &Expr| expr.free_vars().is_subset(&columns) && !expr.can_fail();
        join.conditions.extend(rest.join.conditions.extract_if(.., |condition| is_within(condition)));
        let parts = rest.totals.iter_mut().enumerate().filter_map(|(at, total)| Some((at, total.split_off(&columns)?)));
        let (wholes, totals) = parts.unzip();

        let mut kept = rest.join.tested();
        kept.extend(columns_of(rest.keys.iter().chain(rest.totals.iter().flat_map(Total::exprs))));
        for class in &mut rest.join.classes {
            let inside = Vec::from_iter(class.values.iter().filter(|value| is_within(value)).cloned());
            let is_kept = |value: &Expr, kept: &Vars| value.free_vars().is_subset(kept);
            if (1..class.values.len()).contains(&inside.len()) && !inside.iter().any(|value| is_kept(value, &kept)) {
                kept.extend(inside[0].free_vars());
            }
            class.values.retain(|value| !inside.contains(value) || is_kept(value, &kept));
            join.classes.extend((inside.len() > 1).then_some(Class { values: inside, ..*class }));
        }
        rest.join.classes.retain(|class| class.values.len() > 1);
        let keys = values.into_iter().filter(|value| value.free_vars().is_subset(&kept)).collect();
        (Aggregation { join, keys, totals }, rest, wholes)
    }

    fn groups(&self) -> f64 {
        estimate::outlook(&self.join, &columns_of(&self.keys)).groups
    }

    fn input_rows(&self) -> f64 {
        self.join.members.iter().map(|member| member.rows.shape.rows).sum()
    }
}

impl Planner<'_> {
    /// The keys and then the totals. A group may have a row in each piece.
    pub(super) fn in_parts(&mut self, aggregation: &Aggregation) -> Spread {
        let Aggregation { join, keys, totals } = aggregation;
        let measures = Vec::from_iter(totals.iter().map(Total::measure));
        let columns = Vec::from_iter(
            keys.iter()
                .filter_map(|key| key.ty)
                .chain(measures.iter().map(Measure::ty))
                .map(|ty| self.new_column("", ty)),
        );
        let flows = self.joined(join, |cell| grouped(cell, keys.clone(), measures.clone(), columns));

        let (groups, input) = (aggregation.groups(), aggregation.input_rows());
        let pieces = (input / PIECE_ROWS).max(self.tuning.cells.into());
        let rows = (groups * pieces).min(input.max(groups));
        let Shape { mut columns, .. } = estimate::of_values(&join.members, keys, rows);
        for keys in &mut columns {
            // A column that tells the groups apart has a key at most once in a piece.
            keys.heavy.retain(|_| groups > keys.distinct);
        }
        columns.extend(
            measures.iter().map(|measure| Keys::even(rows, estimate::is_finite(&join.members, &measure.arguments[0]))),
        );
        Spread { flows, shape: Shape { rows, columns } }
    }

    /// Takes the step on some members, if its groups are at most so many for each row of theirs.
    fn step(&mut self, whole: &Aggregation, chosen: &[usize], most: f64) -> Option<Aggregation> {
        let (mut step, mut rest, wholes) = whole.split(chosen);
        if step.groups() > most * step.input_rows() {
            return None;
        }
        let mut columns = Vec::from_iter(step.keys.iter().filter_map(|key| key.as_var().zip(key.ty)));
        // Without a key there would be a group even of no rows.
        if step.keys.is_empty() {
            step.keys.push(Expr::constant(Value::Bool(true)));
            columns.push((self.new_column("true", faq_table::Type::Bool), faq_table::Type::Bool));
        }
        for (part, whole) in step.totals.iter().zip(wholes) {
            let (column, ty): (Var, _) = (self.new_column("total", part.measure().ty()), part.measure().ty());
            rest.totals[whole].put_back(part, Expr::var(column, ty));
            columns.push((column, ty));
        }
        let (rows, stages) = (self.in_parts(&step), self.plan.stages.len());
        let name = if let [only] = &step.join.members[..] { only.name.clone() } else { format!("stage {stages}") };
        rest.join.members.insert(chosen[0], Member { name, columns, rows });
        Some(rest)
    }

    /// What it costs to finish in one stage, with the stages since `first`.
    fn price(&mut self, aggregation: &Aggregation, first: usize) -> f64 {
        let before = self.plan.stages.len();
        self.joined(&aggregation.join, |_| Default::default());
        let start = self.tuning.start_rows * f64::from(self.tuning.cells);
        let stages = self.plan.stages[first..].iter();
        let price = stages.map(|stage| start + (0..stage.feeds.len()).map(|feed| stage.sent(feed)).sum::<f64>()).sum();
        self.plan.stages.truncate(before);
        price
    }

    /// The same totals, after the steps that pay.
    pub(super) fn eliminated(&mut self, mut aggregation: Aggregation) -> Aggregation {
        let members = aggregation.join.members.len();
        for member in (0..members).filter(|_| members + aggregation.join.subquery_inputs.len() > 1).collect::<Vec<_>>()
        {
            aggregation = self.step(&aggregation, &[member], MAX_KEYS_PER_ROW).unwrap_or(aggregation);
        }
        if members < 3 {
            return aggregation;
        }
        let (first, Aggregation { join, keys, .. }) = (self.plan.stages.len(), aggregation.clone());
        let mut best = (self.price(&aggregation, first), aggregation.clone(), first);
        // The columns of the members that go into one step, because they share a variable that is gone.
        let mut clusters: Vec<Vars> = vec![];
        for class in estimate::outlook(&join, &(&join.tested() | &columns_of(&keys))).ordering {
            let mut cluster = columns_of(&join.classes[class].values);
            let chosen = loop {
                let members = &aggregation.join.members;
                let has_any =
                    |member: &usize| members[*member].columns.iter().any(|(column, _)| cluster.contains(column));
                let chosen = Vec::from_iter((0..members.len()).filter(has_any));
                cluster.extend(
                    chosen.iter().flat_map(|&member| members[member].columns.iter().map(|&(column, _)| column)),
                );
                let Some(other) = clusters.iter().position(|other| !other.is_disjoint(&cluster)) else { break chosen };
                cluster.extend(clusters.swap_remove(other));
            };
            let is_part = (2..aggregation.join.members.len()).contains(&chosen.len());
            let Some(next) = is_part.then(|| self.step(&aggregation, &chosen, 1.0)).flatten() else {
                clusters.push(cluster);
                continue;
            };
            aggregation = next;
            let price = self.price(&aggregation, first);
            if price < best.0 {
                best = (price, aggregation.clone(), self.plan.stages.len());
            }
        }
        self.plan.stages.truncate(best.2);
        best.1
    }
}
