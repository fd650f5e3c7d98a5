//! Eliminates an ear under a grouping: each row of its parent gets the partial aggregates of its matches, and stands for them.
//!
//! ```text
//! sum(a.v * b.w) from A a, B b where b.t <= a.t   =>   sum(a.v * s) from (A, with s = sum of b.w where b.t <= a.t)
//! ```
//!
//! That is Yannakakis' algorithm with aggregates, on any conditions that `pairs` takes. **Valid** if no key needs the ear, and each
//! measure can be written in terms of partial aggregates. The measures are sums, minima and maxima, and no frame has a weight.
//!
//! A sum over distinct values goes through if no value can reach one group by two of the ear's keys. It is then summed for each key,
//! and is a sum over the distinct keys from there on. It also goes through a range, if each group has only one range.

use faq_ir::function::Conversion;
use faq_ir::{BinaryOp, Expr, Fold, Function, Measure, Node, UnaryOp, Var, Vars, columns_of};

use super::Block;
use super::ears::Edge;
use crate::Result;
use crate::emit::{Column, Emitter};
use crate::frame::Frame;
use crate::pairs::{Pair, Split};
use crate::relational::RelationalPlanner;

/// The keys and the measures of a grouping.
#[derive(Clone)]
pub(crate) struct Grouping {
    pub(crate) keys: Vec<Expr>,
    pub(crate) measures: Vec<Measure>,
}

/// Whether rows that agree in some columns agree in others too.
fn determines(emitter: &Emitter, columns: &[Column], others: &[Column], len: usize) -> bool {
    let groups = emitter.partition(columns, len);
    let with_others = || emitter.partition(&[&[groups.groups.as_column()], others].concat(), len);
    groups.firsts.len() == len || others.is_empty() || with_others().firsts.len() == groups.firsts.len()
}

impl Block {
    /// Whether a value is made of finite columns by sums and products.
    fn is_finite(&self, value: &Expr) -> bool {
        use BinaryOp::{Add, Multiply, Subtract};
        match &value.node {
            Node::Var(column) => self.values_of(*column).is_finite(),
            Node::Const(constant) => !matches!(constant, faq_table::Value::Real(real) if !real.is_finite()),
            Node::Where(value, _) => self.is_finite(value),
            Node::Binary(Add | Subtract | Multiply, ..)
            | Node::Unary(UnaryOp::Negate, _)
            | Node::Else(..)
            | Node::Call(Function::Convert(Conversion::Real), _) => value
                .children()
                .into_iter()
                .all(|operand| operand.ty < Some(faq_table::Type::Real) || self.is_finite(operand)),
            _ => false,
        }
    }

    /// Notes that only what a grouping reads is wanted.
    pub(crate) fn want(&mut self, Grouping { keys, measures }: &Grouping) {
        self.wanted = columns_of(keys.iter().chain(measures.iter().flat_map(Measure::exprs)));
    }

    /// Eliminates an ear if any can be, and gives the grouping of what is left.
    pub(crate) fn eliminate_ear(
        &mut self,
        planner: &mut RelationalPlanner,
        grouping: &Grouping,
    ) -> Result<Option<Grouping>> {
        let mut ears = self.ears();
        ears.retain(|&ear| !grouping.keys.iter().any(|key| self.needs_leaf(ear, key)));
        // Distinct values are cheapest where they are. Each compared column of the leaf is an order, and each row of the parent a search.
        // A comparison of reals is solved only for a value that it has once.
        ears.sort_by_cached_key(|&ear| {
            let distinct = grouping
                .measures
                .iter()
                .flat_map(|measure| &measure.distinct)
                .filter(|value| self.needs_leaf(ear, value));
            let compared = &columns_of(&self.pending_on(ear)) & &self.columns_of_frame(ear.leaf);
            let uses = |condition: &Expr| {
                condition.descendants().filter(|part| part.as_var().is_some_and(|var| compared.contains(&var))).count()
            };
            (
                distinct.count(),
                compared.len(),
                self.pending_on(ear).iter().map(uses).max(),
                self.frames[&ear.parent].len,
            )
        });
        for ear in ears {
            if let Some(rest) = self.eliminate(planner, ear, grouping)? {
                return Ok(Some(rest));
            }
        }
        Ok(None)
    }

    pub(super) fn eliminate(
        &mut self,
        planner: &mut RelationalPlanner,
        ear: Edge,
        grouping: &Grouping,
    ) -> Result<Option<Grouping>> {
        let (own, near) = (self.columns_of_frame(ear.leaf), self.columns_of_frame(ear.parent));
        let keys = Vec::from_iter(grouping.keys.iter().map(|key| self.on_parent(ear, key)));
        // The partial aggregates, each with the column that will have it.
        let mut partial: Vec<(Measure, Var)> = vec![];
        let mut column_for = |fold, value: Expr| {
            let measure = Measure::new(fold, value);
            if partial.iter().all(|(known, _)| *known != measure) {
                partial.push((
                    measure.clone(),
                    planner
                        .variables
                        .add(format!("{}.#{}", self.frames[&ear.leaf].name, partial.len() + 1), measure.ty()),
                ));
            }
            Expr::var(partial.iter().find(|(known, _)| *known == measure).expect("it was added").1, measure.ty())
        };
        let mut measures = vec![];
        for measure in &grouping.measures {
            let (argument, distinct) = (
                self.on_parent(ear, &measure.arguments[0]),
                measure.distinct.as_ref().map(|value| self.on_parent(ear, value)),
            );
            let pulled = match &distinct {
                Some(_) => Some(argument),
                None => Split { own: &own, near: &near }.pull_out(
                    measure.fold,
                    &argument,
                    &|value| self.is_finite(value),
                    &mut column_for,
                ),
            };
            let Some(argument) = pulled else { return Ok(None) };
            measures.push(Measure { fold: measure.fold, arguments: vec![argument], distinct });
        }

        let mut fetched = vec![];
        for measure in measures.iter_mut().filter(|measure| !columns_of(measure.exprs()).is_disjoint(&own)) {
            let Some((sums, distinct)) = self.sum_distinct(planner, ear, measure, &keys)? else { return Ok(None) };
            let mut value_of = |values: Column| {
                fetched.push((planner.variables.add("distinct", values.ty()), values.clone()));
                Expr::var(fetched[fetched.len() - 1].0, values.ty())
            };
            let fold = if distinct.is_some() { Fold::Sum } else { Fold::Max };
            *measure = Measure { fold, arguments: vec![value_of(sums)], distinct: distinct.map(value_of) };
        }

        let is_there = |value: &Expr| {
            value.as_constant().is_some()
                || value.as_var().is_some_and(|column| !self.values_of(column).may_have_nulls())
        };
        let is_total = |value: &Expr| {
            let (value, guards) = value.unguarded();
            is_there(value) && guards.iter().all(is_there)
        };
        let witness = partial.iter().position(|(measure, _)| is_total(&measure.arguments[0])).unwrap_or(partial.len());
        if witness == partial.len() {
            partial.push((
                Measure::new(Fold::Max, Expr::int(1)),
                planner.new_column(format!("{}.matched", self.frames[&ear.leaf].name)),
            ));
        }
        let (wanted, columns): (Vec<Measure>, Vec<Var>) = partial.into_iter().unzip();
        let totals = self.pair(planner, ear)?.aggregate(&wanted)?;
        self.remove_leaf(ear);
        for (column, values) in columns.iter().copied().zip(totals).chain(fetched) {
            self.insert(ear.parent, column, values);
        }
        let has_match = self.value(columns[witness]);
        let rest = Grouping { keys, measures };
        self.want(&rest);
        if self.values_of(columns[witness]).may_have_nulls() {
            let (matched, live) = (self.frames[&ear.parent].filter(&[has_match], planner.emitter)?, self.live());
            let parent = self.frame_mut(ear.parent);
            parent.retain(&live);
            parent.keep(&matched);
            parent.columns.entry(columns[witness]).and_modify(|values| *values = values.not_null());
        }
        Ok(Some(rest))
    }

    /// The planner of an edge's pairs, whose probe side is the parent.
    pub(crate) fn pair<'p>(&self, planner: &'p mut RelationalPlanner, edge: Edge) -> Result<Pair<'p>> {
        let sides = [&self.frames[&edge.parent], &self.frames[&edge.leaf]];
        Pair::new(planner.emitter, &mut planner.variables, sides, &self.conditions_on(edge))
    }

    /// For each row of the parent, a sum over the distinct values of its matches. It comes with a column whose distinct values each
    /// have one such sum, unless the whole group has only one.
    fn sum_distinct(
        &self,
        planner: &mut RelationalPlanner,
        ear: Edge,
        measure: &Measure,
        keys: &[Expr],
    ) -> Result<Option<(Column, Option<Column>)>> {
        let (leaf, parent, emitter) = (&self.frames[&ear.leaf], &self.frames[&ear.parent], planner.emitter);
        let distinct = measure.distinct.as_ref().expect("the others read no column of the leaf");
        if self.home(&columns_of(measure.exprs())) != Some(ear.leaf) {
            return Ok(None);
        }
        let conditions = self.conditions_on(ear);
        let [own_keys, parent_keys] =
            [ear.leaf, ear.parent].map(|id| Vec::from_iter(&columns_of(&conditions) & &self.columns_of_frame(id)));
        let has_one_range = || -> Result<bool> {
            let near = keys.iter().filter(|key| self.home(&key.free_vars()) == Some(ear.parent));
            let near = near.map(|key| parent.compute(key, emitter)).collect::<Result<Vec<_>>>()?;
            Ok(determines(emitter, &near, &parent.select(&parent_keys), parent.len))
        };
        if !self.pending_on(ear).is_empty() {
            let sums = has_one_range()?.then(|| self.pair(planner, ear)?.sum_distinct(&measure.arguments[0], distinct));
            return Ok(sums.transpose()?.flatten().map(|sums| (sums, None)));
        }

        let mut rows = Frame { columns: Default::default(), ..leaf.clone() };
        let read: Vars = own_keys.iter().copied().chain(columns_of(measure.exprs())).collect();
        rows.columns.extend(read.into_iter().map(|column| (column, leaf.columns[&column].clone())));
        let column = planner.column(&mut rows, distinct)?;
        if rows.columns[&column].may_have_nulls() {
            rows.keep(&rows.filter(&[rows.value(column)], emitter)?);
        }
        let values = [rows.columns[&column].not_null()];
        let by_value = emitter.partition(&values, rows.len);
        let once = match by_value.firsts.len() == rows.len {
            true => by_value.firsts.clone(),
            false => {
                emitter
                    .partition(&[&[by_value.groups.as_column()], &rows.select(&own_keys)[..]].concat(), rows.len)
                    .firsts
            }
        };
        let has_one_key = once.len() == by_value.firsts.len();
        if !has_one_key && !has_one_range()? {
            return Ok(None);
        }
        let rows = if once.len() < rows.len { rows.take(&once) } else { rows };
        let sum = Measure::new(Fold::Sum, measure.arguments[0].clone());
        let sums =
            Pair::new(emitter, &mut planner.variables, [parent, &rows], &conditions)?.aggregate(&[sum])?.swap_remove(0);
        let key = match parent_keys[..] {
            [only] => parent.columns[&only].clone(),
            _ => emitter.partition(&parent.select(&parent_keys), parent.len).groups.as_column(),
        };
        Ok(Some((sums, has_one_key.then_some(key))))
    }
}
