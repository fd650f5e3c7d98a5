//! Makes the comparisons of a region a box for each probe row. Regions share their buckets, orders and searches.

use faq_ir::{Expr, Fold, Var};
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
    /// The bounds on each value of the build side.
    pub(super) orders: Vec<Vec<Bound>>,
}

impl Pair<'_> {
    pub(super) fn shape(&self, comparisons: &[Expr]) -> Shape {
        let mut shape = Shape::default();
        for solved in comparisons.iter().map(|comparison| self.solve(comparison).expect("it can be solved")) {
            match solved {
                Solved::Key(key) => shape.keys.push(key),
                Solved::Bounds(bounds) => {
                    for bound in bounds {
                        match shape.orders.iter_mut().find(|order| order[0].value == bound.value) {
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

    fn ranges(&mut self, buckets: BucketsId, bounds: &[Bound]) -> Result<Ranges> {
        let column = self.column(BUILD, &bounds[0].value)?;
        if !self.indexes.orders.contains_key(&(buckets, column)) {
            let sorted = self.emitter.run(PairOperator::Sort { buckets, values: self.values(column).id() })?.take();
            self.indexes.orders.insert((buckets, column), sorted);
        }
        let mut ranges = Ranges { sorted: self.indexes.orders[&(buckets, column)].id(), from: vec![], to: vec![] };
        for bound in bounds {
            let operands =
                bound.operands.iter().map(|operand| self.compute(PROBE, operand)).collect::<Result<Vec<_>>>()?;
            // A comparison stops to hold where its opposite starts to, unless neither ever holds.
            let has_nulls = operands.iter().any(|operand| operand.may_have_nulls());
            let key = (ranges.sorted, if bound.holds_above || has_nulls { bound.clone() } else { bound.opposite() });
            if !self.indexes.searches.contains_key(&key) {
                let Bound { template: comparison, holds_above, .. } = key.1.clone();
                let search =
                    PairOperator::Search { sorted: ranges.sorted, comparison, holds_above, operands: ids(&operands) };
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
