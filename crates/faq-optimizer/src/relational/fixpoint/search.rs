//! Solves a recursion that walks a graph as a search: by reachability, labels, lengths or totals.
//!
//! **Valid** if the table has at most one column that is no key, and each edge does to that what the semiring's product does. It is done if
//! the edges are no more rows than one of their inputs, so that listing them costs no more than reading would.

use faq_ir::{Comparison, Expr, Node, Recursive, Role, Var};
use faq_table::{Type, Value};

use super::described;
use crate::emit::Column;
use crate::frame::Frame;
use crate::physical::{FixpointOperator, PathSemiring, Search};
use crate::recursion::{Change, Edges, LinearStep, Walk, linear_steps};
use crate::relational::RelationalPlanner;
use crate::relational::block::Block;
use crate::{Mode, Result};

/// The worst value that a comparison with a constant accepts, and whether it compares the new value and not the old.
fn limit(condition: &Expr, step: &LinearStep, position: usize, is_least: bool) -> Option<(bool, Value)> {
    let Node::Compare(comparison, left, right) = &condition.node else { return None };
    let (comparison, value, constant) = match (left.as_constant(), right.as_constant()) {
        (None, Some(constant)) => (*comparison, left, constant),
        (Some(constant), None) => (comparison.flipped(), right, constant),
        _ => return None,
    };
    let is_strict = match if is_least { comparison } else { comparison.flipped() } {
        Comparison::Less => true,
        Comparison::LessOrEqual => false,
        _ => return None,
    };
    let worst = match constant.cast_exactly(value.ty?)? {
        Value::Int(int) => {
            Value::int(i64::from(i32::try_from(int).ok()?) + i64::from(is_strict) * if is_least { -1 } else { 1 })
        }
        Value::Real(real) if !real.is_finite() => return None,
        Value::Real(real) if is_strict => Value::Real(if is_least { real.next_down() } else { real.next_up() }),
        worst => worst,
    };
    let is_new = **value == *step.new_value(position);
    (is_new || value.as_var() == Some(step.old[position])).then_some((is_new, worst))
}

/// The semiring of a walk, if it has one that a search knows.
fn semiring(table: &Recursive, steps: &[LinearStep], walk: &Walk) -> Option<PathSemiring> {
    let mut bounds =
        walk.edges.iter().zip(steps).flat_map(|(edges, step)| edges.bounds.iter().map(move |bound| (bound, step)));
    let position = match walk.accumulators[..] {
        [] => return (table.merging.roles.is_some() && bounds.next().is_none()).then_some(PathSemiring::Reach),
        [position] => position,
        _ => return None,
    };
    let mut bounds = bounds.filter(|(bound, step)| !step.is_presence(bound, position)).peekable();
    let (role, ty) = (table.merging.role(position), table.types()[position]);
    let none_is = |is_kind: fn(&Change) -> bool| !walk.edges.iter().any(|edges| is_kind(&edges.changes[0]));
    let (never_adds, never_scales) =
        (none_is(|change| matches!(change, Change::Plus(_))), none_is(|change| matches!(change, Change::Times(_))));
    let (is_least, is_bounded) = (role == Role::Min, bounds.peek().is_some());
    match role {
        Role::Sum if never_adds && !is_bounded => Some(PathSemiring::Total),
        Role::Min | Role::Max if never_adds && never_scales && !is_bounded => Some(PathSemiring::Label { is_least }),
        Role::Min | Role::Max
            if never_scales && matches!(ty, Type::Int | Type::Real) && (!is_bounded || steps.len() == 1) =>
        {
            let mut limits = [None, None];
            for (bound, step) in bounds {
                let (is_new, worst) = limit(bound, step, position, is_least)?;
                limits[usize::from(is_new)].replace(worst).is_none().then_some(())?;
            }
            Some(PathSemiring::Length { is_least, limits })
        }
        _ => None,
    }
}

fn is_plain(column: &Column) -> bool {
    !column.has_nulls() && column.is_finite()
}

impl RelationalPlanner<'_> {
    /// The columns of the edges of one step, under these variables. `None` if they are a many-to-many join.
    fn edges(
        &mut self,
        edges: &Edges,
        semiring: &PathSemiring,
        ty: Option<Type>,
        columns: &[Var],
    ) -> Result<Option<Frame>> {
        let is_total = *semiring == PathSemiring::Total;
        let neutral = ty.and_then(|ty| Value::int(is_total.into()).cast(ty)).map(Expr::constant);
        let weight = match semiring {
            PathSemiring::Reach | PathSemiring::Label { .. } => None,
            _ => edges.changes[0].weight().cloned().or(neutral),
        };
        let values = Vec::from_iter(edges.from.iter().chain(&edges.to).chain(&weight).cloned());
        let mut join = edges.join.clone();
        // Each bound needs the new value, or else is on the old one alone.
        let needs_weight =
            |bound: &Expr| weight.as_ref().is_some_and(|weight| weight.free_vars().is_subset(&bound.free_vars()));
        join.conditions.extend(
            weight.clone().filter(|weight| !weight.free_vars().is_empty() && edges.bounds.iter().any(needs_weight)),
        );
        let Ok(frame) = Block::new(self, &join, &values, None)?.into_frame() else { return Ok(None) };
        let times = frame.weight.filter(|_| is_total);
        let column = |(position, value): (usize, &Expr)| {
            let is_weight = position == 2 * edges.from.len();
            frame.compute(&value.clone().weighted_by(times.filter(|_| is_weight)), self.emitter)
        };
        let computed = values.iter().enumerate().map(column).collect::<Result<Vec<_>>>()?;
        Ok(Some(Frame::new("edges", frame.len, columns.iter().copied().zip(computed))))
    }

    /// Some `fields` of a table, under these variables, if a search finds it. `seed` has its first rows.
    pub(super) fn search(
        &mut self,
        table: &Recursive,
        seed: &Frame,
        all: &[Var],
        fields: &[usize],
    ) -> Result<Option<Frame>> {
        let Some(steps) = linear_steps(table, &self.dependencies) else { return Ok(None) };
        let Some((semiring, walk)) =
            Walk::of(table, &steps).and_then(|walk| Some((semiring(table, &steps, &walk)?, walk)))
        else {
            return Ok(None);
        };
        let (positions, value) =
            ([&walk.group[..], &walk.vertex, &walk.accumulators].concat(), walk.accumulators.first());
        if value.is_some_and(|&position| !is_plain(&seed.columns[&all[position]])) {
            return Ok(None);
        }
        let has_weights = matches!(semiring, PathSemiring::Length { .. } | PathSemiring::Total);
        let of_edges = walk.vertex.iter().chain(&walk.vertex).chain(value.filter(|_| has_weights));
        let (columns, mut parts) =
            (Vec::from_iter(of_edges.map(|&position| self.variables.copy(all[position]))), vec![]);
        for edges in &walk.edges {
            let Some(frame) = self.edges(edges, &semiring, value.map(|&position| table.types()[position]), &columns)?
            else {
                return Ok(None);
            };
            parts.push(frame);
        }
        let edges = self.concat(parts)?;
        if has_weights && !is_plain(&edges.columns[&columns[columns.len() - 1]]) {
            return Ok(None);
        }

        let wanted = [&walk.group, &walk.vertex].map(|part| part.iter().any(|position| fields.contains(position)));
        let search = Search {
            table: described(self, table, all),
            seed: seed.by_positions(&Vec::from_iter(positions.iter().map(|&position| all[position]))),
            edges: edges.by_positions(&columns),
            positions,
            group_width: walk.group.len(),
            vertex_width: walk.vertex.len(),
            semiring,
            wanted,
            is_run: self.emitter.settings().mode != Mode::Explain,
        };
        let is_run = search.is_run;
        let mut outputs = self.emitter.run(FixpointOperator::Search(search.into()))?;
        if !outputs.has_rows {
            self.emitter.forget_last_step();
            return Ok(None);
        } else if !is_run {
            self.emitter.note_estimate();
        }
        let given = [&walk.group, &walk.vertex]
            .into_iter()
            .zip(wanted)
            .filter(|&(_, is_wanted)| is_wanted)
            .flat_map(|(part, _)| part);
        let mut frame = Frame::new(&table.name, outputs.rows, []);
        frame.columns.extend(given.chain(value).map(|&position| (all[position], outputs.take())));
        if let Some(counts) = outputs.optional() {
            frame.columns.insert(*frame.weight.insert(self.new_column("pairs")), counts);
        }
        Ok(Some(frame))
    }
}
