//! Plans the join of two tables on any conditions, so that their pairs are never stored and seldom visited.
//!
//! Its main use is the *groupjoin*: for each row of the *probe* side, some aggregates of its matches on the *build* side. That
//! is a step of InsideOut which one factor covers. SQL's joins and the rules of a program both come here for it.
//!
//! 1. Each part of an expression that reads one side becomes a column.
//! 2. `regions` splits what is left into conjunctions of comparisons, with a plain value in each.
//! 3. `comparison` solves each of those for a value of the build side, and `boxes` makes the region a box for each probe row.
//! 4. `aggregate` finds the totals of the boxes, once `separate` has written the value as one of the build side alone.
//!
//! What has no such structure, or has so few pairs that visiting them is quicker, is `streamed`.

mod aggregate;
mod boxes;
mod comparison;
mod distance;
mod extremes;
mod facts;
mod ranges;
mod regions;
mod separate;
mod shortcuts;
mod signs;
mod streamed;
mod top;

use std::cell::OnceCell;

use faq_base::diagnostic::counted;
use faq_ir::{BinaryOp, Comparison, Expr, Node, Var, Variables, Vars, conjuncts};
use faq_table::Value;
use hashbrown::HashMap;

use crate::Result;
use crate::emit::{Column, Emitter, Positions};
use crate::frame::Frame;
use crate::physical::{Growth, Note, Operator, PairJoin};
use crate::tuning::{FEW_NODES, MAX_REGIONS, cost_of_pair, cost_of_region};
pub(crate) use facts::{folded, is_never_there};
pub(crate) use separate::{Split, apply, times};

/// The position of a side among the two.
const PROBE: usize = 0;
const BUILD: usize = 1;

/// The position of the probe row and of the build row of some pairs.
pub(crate) type Matches = [Positions; 2];

/// Two tables and the conditions on their pairs. Each row counts once.
pub(crate) struct Pair<'a> {
    emitter: &'a Emitter,
    variables: &'a mut Variables,
    sides: [Frame; 2],
    /// On columns for their parts.
    conditions: Vec<Expr>,
    /// The column of each value of one side that has been computed.
    computed: HashMap<Expr, Var>,
    /// The position of the condition that rules out the diagonal, once that was asked for.
    diagonal: OnceCell<Option<usize>>,
    /// More regions than this would take longer to plan than the pairs take to visit.
    most_regions: usize,
    signs: HashMap<Var, signs::Signs>,
    indexes: boxes::Indexes,
    /// Whether it is a part of a visit that has been announced.
    is_batch: bool,
}

/// Rows of some sides, which are their positions in the whole. `None` stands for all.
type Subset = [Option<Positions>; 2];

impl<'a> Pair<'a> {
    pub(crate) fn new(
        emitter: &'a Emitter,
        variables: &'a mut Variables,
        [probe, build]: [&Frame; 2],
        conditions: &[Expr],
    ) -> Result<Pair<'a>> {
        let sides = [probe, build].map(|side| Frame { weight: None, ..side.clone() });
        let mut pair = Pair {
            emitter,
            variables,
            sides,
            conditions: vec![],
            computed: HashMap::new(),
            diagonal: OnceCell::new(),
            indexes: Default::default(),
            is_batch: false,
            signs: HashMap::new(),
            most_regions: MAX_REGIONS,
        };
        pair.conditions = conditions
            .iter()
            .flat_map(conjuncts)
            .map(|condition| pair.on_columns(&condition))
            .collect::<Result<_>>()?;
        pair.prepare(&pair.conditions.clone())?;
        Ok(pair)
    }

    /// Measures what the regions of some expressions on columns depend on.
    fn prepare(&mut self, exprs: &[Expr]) -> Result<()> {
        self.learn_signs(exprs)?;
        if exprs.iter().flat_map(Expr::descendants).nth(FEW_NODES).is_some() {
            let affordable = self.pairs_in_buckets()? as f64 * cost_of_pair() / cost_of_region();
            self.most_regions = (affordable as usize / 4).clamp(1, MAX_REGIONS);
        }
        Ok(())
    }

    /// The pair of some rows of each side, with other conditions.
    fn subset(&mut self, rows: &Subset, conditions: &[Expr]) -> Pair<'_> {
        let sides = [PROBE, BUILD].map(|side| {
            rows[side].as_ref().map_or_else(|| self.sides[side].clone(), |rows| self.sides[side].take(rows))
        });
        let (computed, conditions) = (self.computed.clone(), conditions.to_vec());
        Pair {
            emitter: self.emitter,
            variables: self.variables,
            sides,
            conditions,
            computed,
            diagonal: OnceCell::new(),
            indexes: Default::default(),
            is_batch: self.is_batch,
            signs: self.signs.clone(),
            most_regions: self.most_regions,
        }
    }

    /// Whether a side has all these columns.
    fn covers(&self, side: usize, columns: &Vars) -> bool {
        columns.iter().all(|column| self.sides[side].columns.contains_key(column))
    }

    /// The side that `expr` reads, unless it reads both. A constant is of the probe side.
    fn side_of(&self, expr: &Expr) -> Option<usize> {
        let columns = expr.free_vars();
        [PROBE, BUILD].into_iter().find(|&side| self.covers(side, &columns))
    }

    fn values(&self, column: Var) -> &Column {
        self.sides[PROBE].columns.get(&column).unwrap_or_else(|| &self.sides[BUILD].columns[&column])
    }

    /// The rows of both sides.
    fn rows(&self) -> f64 {
        (self.sides[PROBE].len + self.sides[BUILD].len) as f64
    }

    /// Gives a side a new column, and returns its value.
    fn insert(&mut self, side: usize, name: String, values: Column) -> Expr {
        let (ty, column) = (values.ty(), self.variables.add(name, values.ty()));
        self.sides[side].columns.insert(column, values);
        Expr::var(column, ty)
    }

    /// The column of a value in each row of one side. That of a condition is NULL where it does not hold.
    fn column(&mut self, side: usize, expr: &Expr) -> Result<Var> {
        let known = expr.as_var().or_else(|| self.computed.get(expr).copied());
        if let Some(column) = known.filter(|column| self.sides[side].columns.contains_key(column)) {
            return Ok(column);
        }
        let value =
            expr.ty.map_or_else(|| Expr::constant(Value::Bool(true)).provided(vec![expr.clone()]), |_| expr.clone());
        let (name, values) = (self.variables.print(expr), self.sides[side].compute(&value, self.emitter)?);
        let name = if matches!(expr.node, Node::Call(..)) { name } else { format!("({name})") };
        let column = self.insert(side, name, values).as_var().expect("it is a column");
        self.computed.insert(expr.clone(), column);
        Ok(column)
    }

    fn compute(&mut self, side: usize, expr: &Expr) -> Result<Column> {
        self.column(side, expr).map(|column| self.values(column).clone())
    }

    /// `expr`, with a column in place of each largest part that reads one side.
    ///
    /// A part that can fail takes along the guards of its side. The divisor of a quotient is NULL where it was 0, so that
    /// arithmetic is missing only where a column is.
    fn on_columns(&mut self, expr: &Expr) -> Result<Expr> {
        match (&expr.node, self.side_of(expr)) {
            _ if expr.free_vars().is_empty() => Ok(expr.clone()),
            (Node::Not(_), _) => expr.try_map(|operand| self.on_columns(operand)),
            (Node::And(parts), _) if parts.len() == 1 => expr.try_map(|operand| self.on_columns(operand)),
            (_, Some(side)) => {
                let column = self.column(side, expr)?;
                let value = Expr::var(column, self.values(column).ty());
                Ok(if expr.ty.is_some() { value } else { Expr::condition(Node::And(vec![value])) })
            }
            (Node::Apply(..) | Node::Try(_), _) => Ok(expr.clone()),
            (Node::Where(value, condition), _) if value.can_fail() => {
                let side = self.side_of(value);
                let guards = Vec::from_iter(
                    conjuncts(condition).into_iter().filter(|guard| side.is_some() && self.side_of(guard) == side),
                );
                let value = if side.is_some() {
                    self.on_columns(&(**value).clone().provided(guards))?
                } else {
                    (**value).clone()
                };
                Ok(value.provided(vec![self.on_columns(condition)?]))
            }
            (Node::Binary(BinaryOp::Divide, dividend, divisor), _) if divisor.as_constant().is_none() => {
                let divisor = (**divisor).clone().provided(vec![Expr::compare(
                    Comparison::NotEqual,
                    (**divisor).clone(),
                    Expr::int(0),
                )]);
                Ok(Expr::binary(BinaryOp::Divide, self.on_columns(dividend)?, self.on_columns(&divisor)?, expr.ty))
            }
            _ => expr.try_map(|operand| self.on_columns(operand)),
        }
    }

    /// Says in the plan how the following steps join the sides. An interruption says so too.
    fn announce(&self, growth: Growth) {
        let [probe, build] = self.sides.each_ref().map(|side| side.name.clone());
        let conditions =
            || Vec::from_iter(self.conditions.iter().map(|condition| self.variables.print(condition))).join(" and ");
        let detail = match &growth {
            Growth::Pairs { count, cause: Some(cause) } => {
                format!(" goes through about {count} pairs, because of `{cause}`")
            }
            Growth::Pairs { count, cause: None } => format!(" goes through about {count} pairs"),
            &Growth::Ranges { regions, orders } => {
                format!(" has {} with up to {}", counted(regions, "region"), counted(orders, "order"))
            }
        };
        self.emitter.settings().control.describe_step(Some(format!("the join of {probe} and {build}{detail}")));
        if self.emitter.is_explaining() {
            let conditions = conditions();
            self.emitter.run_infallible(Operator::Note(Note::Pairs(PairJoin { probe, build, conditions, growth })));
        }
    }
}
