//! Linear recursions that walk a graph.
//!
//! ```text
//! select t.start, road.to, t.km + road.km from t, road where t.town = road.from
//! ```
//!
//! The steps only hand on `start`, so that is the *group*. They join on `town`, which is the *vertex*. And they add to `km` what the other
//! inputs give, so that is an *accumulator*. The join of those other inputs is the *edges*.

use faq_ir::{BinaryOp, Expr, Join, Node, Recursive, Role, Var, Vars, equated};
use faq_table::{Type, Value};

use super::{LinearStep, is_multiple_of};

/// The positions of the three kinds of column, and the edges of each step.
pub(crate) struct Walk {
    pub(crate) group: Vec<usize>,
    /// There is at least one.
    pub(crate) vertex: Vec<usize>,
    pub(crate) accumulators: Vec<usize>,
    pub(crate) edges: Vec<Edges>,
}

/// A step without its delta. Nothing in it reads that, but for the `bounds`.
pub(crate) struct Edges {
    pub(crate) join: Join,
    /// The vertex that an edge leaves. It is NULL only where a NULL matches that.
    pub(crate) from: Vec<Expr>,
    /// The vertex that it enters.
    pub(crate) to: Vec<Expr>,
    /// One for each accumulator.
    pub(crate) changes: Vec<Change>,
    /// The conditions on the accumulators.
    pub(crate) bounds: Vec<Expr>,
}

/// What an edge does to an accumulator.
#[derive(Clone, PartialEq)]
pub(crate) enum Change {
    None,
    Plus(Expr),
    Times(Expr),
}

/// Whether an expression is a column plus what does not read it. Reals must be added once, so that they round as they are written.
fn is_offset_of(expr: &Expr, column: Var) -> bool {
    let shifts = |value: &Expr, offset: &Expr| {
        let is_offset = value.as_var() == Some(column) || expr.ty != Some(Type::Real) && is_offset_of(value, column);
        is_offset && value.ty == expr.ty && !offset.free_vars().contains(&column)
    };
    match &expr.node {
        Node::Binary(BinaryOp::Add, left, right) => shifts(left, right) || shifts(right, left),
        Node::Binary(BinaryOp::Subtract, left, right) => shifts(left, right),
        _ => false,
    }
}

impl Change {
    pub(crate) fn of(step: &LinearStep, position: usize) -> Option<Change> {
        let (value, column) = (step.new_value(position), step.old[position]);
        let at = |number: i64| {
            let constant = Expr::constant(Value::int(number).cast(value.ty?)?);
            Some(value.replace(&mut |part| (part.as_var() == Some(column)).then(|| constant.clone())))
        };
        match &value.node {
            _ if step.keeps(position) => Some(Change::None),
            // The usual spellings give a weight that needs no pass of its own.
            Node::Binary(op @ (BinaryOp::Add | BinaryOp::Multiply), left, right)
                if let Some((_, weight)) = [(left, right), (right, left)].into_iter().find(|(own, weight)| {
                    own.as_var() == Some(column)
                        && own.ty == value.ty
                        && weight.ty == value.ty
                        && !weight.free_vars().contains(&column)
                }) =>
            {
                Some(if *op == BinaryOp::Add { Change::Plus } else { Change::Times }((**weight).clone()))
            }
            _ if is_offset_of(value, column) => at(0).map(Change::Plus),
            _ if is_multiple_of(value, column) => at(1).map(Change::Times),
            _ => None,
        }
    }

    fn map(self, change: impl FnOnce(&Expr) -> Expr) -> Change {
        match self {
            Change::None => Change::None,
            Change::Plus(weight) => Change::Plus(change(&weight)),
            Change::Times(weight) => Change::Times(change(&weight)),
        }
    }

    pub(crate) fn weight(&self) -> Option<&Expr> {
        if let Change::Plus(weight) | Change::Times(weight) = self { Some(weight) } else { None }
    }
}

/// The condition by which a step joins on a column of the delta, the value that it must equal, and whether NULL equals NULL.
fn link<'a>(step: &LinearStep<'a>, position: usize) -> Option<(&'a Expr, &'a Expr, bool)> {
    step.select.join.conditions.iter().find_map(|condition| {
        let (left, right, nulls_match) = equated(condition)?;
        let is_link = |(own, other): &(&Expr, &Expr)| {
            own.as_var() == Some(step.old[position])
                && other.free_vars().iter().all(|column| !step.old.contains(column))
        };
        [(left, right), (right, left)].into_iter().find(is_link).map(|(_, other)| (condition, other, nulls_match))
    })
}

impl Walk {
    pub(crate) fn of(table: &Recursive, steps: &[LinearStep]) -> Option<Walk> {
        let (mut walk, all) =
            (Walk { group: vec![], vertex: vec![], accumulators: vec![], edges: vec![] }, 0..table.seed.values.len());
        for position in all.clone() {
            let rides = |step: &LinearStep| {
                step.keeps(position)
                    && step.conditions_on(position).next().is_none()
                    && !step.feeds_others(position, all.clone())
            };
            let kind = match table.merging.role(position) {
                Role::Key if steps.iter().all(rides) => &mut walk.group,
                Role::Key if steps.iter().all(|step| link(step, position).is_some()) => &mut walk.vertex,
                _ => &mut walk.accumulators,
            };
            kind.push(position);
        }
        walk.edges = steps.iter().map(|step| walk.edges_of(step)).collect::<Option<_>>()?;
        (!walk.vertex.is_empty() && !steps.is_empty()).then_some(walk)
    }

    fn edges_of(&self, step: &LinearStep) -> Option<Edges> {
        let links = self.vertex.iter().map(|&position| link(step, position)).collect::<Option<Vec<_>>>()?;
        // The two zeros are equal, so a real of the delta is not quite its partner.
        let partner = |part: &Expr| {
            let at = self.vertex.iter().position(|&position| part.as_var() == Some(step.old[position]))?;
            (part.ty != Some(Type::Real)).then(|| links[at].1.clone())
        };
        let (on_edges, old) = (|expr: &Expr| expr.replace(&mut { partner }), Vars::from_iter(step.old.iter().copied()));
        let changes = self.accumulators.iter().map(|&position| Some(Change::of(step, position)?.map(on_edges)));
        let mut edges = Edges {
            join: Join { inputs: step.others.iter().copied().cloned().collect(), conditions: vec![] },
            from: links.iter().map(|&(_, value, _)| value.clone()).collect(),
            to: self.vertex.iter().map(|&position| on_edges(step.new_value(position))).collect(),
            changes: changes.collect::<Option<_>>()?,
            bounds: vec![],
        };
        for condition in &step.select.join.conditions {
            match links.iter().find(|(link, ..)| std::ptr::eq(*link, condition)) {
                Some(&(_, value, nulls_match)) => edges.join.conditions.extend((!nulls_match).then(|| value.clone())),
                None if on_edges(condition).free_vars().is_disjoint(&old) => {
                    edges.join.conditions.push(on_edges(condition))
                }
                None => edges.bounds.push(condition.clone()),
            }
        }
        let mut computed = edges.to.iter().chain(edges.changes.iter().filter_map(Change::weight));
        (computed.all(|value| value.free_vars().is_disjoint(&old)) && step.parameters().is_disjoint(&old))
            .then_some(edges)
    }
}
