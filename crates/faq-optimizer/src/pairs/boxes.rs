//! Makes the comparisons of a region a box for each probe row. Regions share their buckets, orders and searches.
//!
//! Bounds on `b.t` and on `b.t + 30` are in one dimension. That is **valid** because a rising function keeps the order, so the
//! rows up to a position are the same in both.

use faq_ir::function::OfTime;
use faq_ir::{Expr, Fold, Function, Node, Var};
use faq_table::{Type, Value};
use hashbrown::HashMap;

use super::comparison::{Bound, Solved};
use super::{BUILD, PROBE, Pair};
use crate::Result;
use crate::emit::{Handle, Positions, ids};
use crate::physical::{Boxes, BucketsId, PairOperator, Ranges, SortedId};

/// The columns of an equality, the probe side's first.
type Key = [Var; 2];

/// Some boxes, how their values are aggregated, those values, and the column by which they are distinct.
type Aggregated = (Boxes, Fold, Option<Var>, Option<Var>);

/// What has been built on the two sides.
#[derive(Default)]
pub(super) struct Indexes {
    buckets: HashMap<Vec<Key>, Handle<BucketsId>>,
    orders: HashMap<(BucketsId, Var), Handle<SortedId>>,
    searches: HashMap<(SortedId, Bound), Positions>,
    /// Whether a condition holds in every row of a side.
    pub(super) checked: HashMap<(usize, Expr), bool>,
    sizes: Vec<(Boxes, u64)>,
    /// The column of the probe side that has each aggregate.
    pub(super) totals: Vec<(Aggregated, Expr)>,
}

/// Some comparisons, solved.
#[derive(Clone, Default)]
pub(super) struct Shape {
    /// The values that must be equal, the probe side's first.
    pub(super) keys: Vec<[Expr; 2]>,
    /// The bounds on each value of the build side, and on rising functions of it.
    pub(super) orders: Vec<Vec<Bound>>,
}

/// The operand of which a value is a rising function. The two are missing in the same rows.
fn rising_operand(value: &Expr) -> Option<&Expr> {
    let is_finite =
        |part: &Expr| part.as_constant().is_some_and(|value| !matches!(value, Value::Real(real) if !real.is_finite()));
    let operand = match &value.node {
        Node::Call(Function::Time(OfTime::Shift(_) | OfTime::Cast(Type::Date, Type::Timestamp)), operands) => {
            &operands[0]
        }
        _ => value.monotone_operands().into_iter().find(|&(operand, rises)| rises && !is_finite(operand))?.0,
    };
    value.children().into_iter().all(|other| std::ptr::eq(other, operand) || is_finite(other)).then_some(operand)
}

impl Pair<'_> {
    /// The innermost value of which this one is a rising function.
    fn base<'e>(&'e self, value: &'e Expr) -> &'e Expr {
        let mut definitions =
            self.computed.iter().filter(|&(expr, &column)| expr.ty.is_some() && value.as_var() == Some(column));
        rising_operand(definitions.next().map_or(value, |(expr, _)| expr)).map_or(value, |operand| self.base(operand))
    }

    pub(super) fn shape(&self, comparisons: &[Expr]) -> Shape {
        let mut shape = Shape::default();
        for solved in comparisons.iter().map(|comparison| self.solve(comparison).expect("it can be solved")) {
            match solved {
                Solved::Key(key) => shape.keys.push(key),
                Solved::Bounds(bounds) => {
                    for bound in bounds {
                        match shape
                            .orders
                            .iter_mut()
                            .find(|order| self.base(&order[0].value) == self.base(&bound.value))
                        {
                            Some(order) => order.push(bound),
                            None => shape.orders.push(vec![bound]),
                        }
                    }
                }
            }
        }
        shape
    }

    fn buckets(&mut self, keys: &[Key]) -> Result<BucketsId> {
        if let Some(known) = self.indexes.buckets.get(keys) {
            return Ok(known.id());
        }
        let operator = match *keys {
            [] => PairOperator::OneBucket { probe: self.sides[PROBE].len, build: self.sides[BUILD].len },
            [[probe, build]] => PairOperator::Bucket { probe: self.values(probe).id(), build: self.values(build).id() },
            [ref others @ .., last] => PairOperator::Refine(self.buckets(others)?, self.buckets(&[last])?),
        };
        let buckets: Handle<BucketsId> = self.emitter.run(operator)?.take();
        Ok(self.indexes.buckets.entry(keys.to_vec()).or_insert(buckets).id())
    }

    fn sorted(&mut self, buckets: BucketsId, value: &Expr) -> Result<SortedId> {
        let column = self.column(BUILD, value)?;
        if !self.indexes.orders.contains_key(&(buckets, column)) {
            let sorted = self.emitter.run(PairOperator::Sort { buckets, values: self.values(column).id() })?.take();
            self.indexes.orders.insert((buckets, column), sorted);
        }
        Ok(self.indexes.orders[&(buckets, column)].id())
    }

    fn ranges(&mut self, buckets: BucketsId, bounds: &[Bound]) -> Result<Ranges> {
        let value = &bounds[0].value;
        let finest = if bounds.iter().all(|bound| bound.value == *value) { value } else { self.base(value) }.clone();
        let mut ranges = Ranges { sorted: self.sorted(buckets, &finest)?, from: vec![], to: vec![] };
        for bound in bounds {
            let operands =
                bound.operands.iter().map(|operand| self.compute(PROBE, operand)).collect::<Result<Vec<_>>>()?;
            // A comparison stops to hold where its opposite starts to, unless neither ever holds.
            let has_nulls = operands.iter().any(|operand| operand.may_have_nulls());
            let sorted = self.sorted(buckets, &bound.value)?;
            let key = (sorted, if bound.holds_above || has_nulls { bound.clone() } else { bound.opposite() });
            if !self.indexes.searches.contains_key(&key) {
                let Bound { template: comparison, holds_above, .. } = key.1.clone();
                let search = PairOperator::Search { sorted, comparison, holds_above, operands: ids(&operands) };
                self.indexes.searches.insert(key.clone(), self.emitter.run(search)?.take());
            }
            if bound.holds_above { &mut ranges.from } else { &mut ranges.to }.push(self.indexes.searches[&key].id());
        }
        Ok(ranges)
    }

    /// About how many pairs some boxes have.
    pub(super) fn pairs_in(&mut self, boxes: &Boxes) -> u64 {
        let known = self.indexes.sizes.iter().find(|(known, _)| known == boxes).map(|&(_, pairs)| pairs);
        known.unwrap_or_else(|| {
            let pairs = self.emitter.statistics().pairs(boxes);
            self.indexes.sizes.push((boxes.clone(), pairs));
            pairs
        })
    }

    pub(super) fn boxes(&mut self, shape: &Shape) -> Result<Boxes> {
        let mut keys = vec![];
        for [probe, build] in &shape.keys {
            keys.push([self.column(PROBE, probe)?, self.column(BUILD, build)?]);
        }
        keys.sort_unstable();
        keys.dedup();
        let buckets = self.buckets(&keys)?;
        let dimensions = shape.orders.iter().map(|bounds| self.ranges(buckets, bounds)).collect::<Result<_>>()?;
        Ok(Boxes { buckets, dimensions })
    }
}
