//! The operators on the pairs of two tables.

use std::sync::atomic::AtomicU64;

use faq_optimizer::physical::{self, PairOperator, PositionsId, Ranges, Sink};

use crate::Result;
use crate::executor::{Datum, Executor, Results};
use crate::pairs::{Boxes, Buckets, Dimension, Sorted, Stream, aggregate, first};

impl Executor {
    pub(crate) fn boxes(&self, boxes: &physical::Boxes) -> Boxes {
        let lists = |ids: &[PositionsId]| Vec::from_iter(ids.iter().map(|&id| &self.positions(id)[..]));
        let dimension =
            |Ranges { sorted, from, to }: &Ranges| Dimension::new(self.sorted(*sorted), &lists(from), &lists(to));
        Boxes::new(self.buckets(boxes.buckets).clone(), boxes.dimensions.iter().map(dimension).collect())
    }

    pub(crate) fn run_on_pairs(&self, operator: &PairOperator) -> Result<Results> {
        let (control, operations) = (&*self.options.control, AtomicU64::new(0));
        let buckets = |buckets: Buckets| Results::of([Datum::Buckets(buckets.into())]);
        control.check()?;
        let results =
            match operator {
                &PairOperator::OneBucket { probe, build } => buckets(Buckets::one(probe, build)),
                &PairOperator::Bucket { probe, build } => {
                    buckets(Buckets::by_key(self.column(probe), self.column(build)))
                }
                &PairOperator::Refine(first, second) => buckets(self.buckets(first).refine(self.buckets(second))),
                &PairOperator::Sort { buckets, values } => {
                    Results::of([Datum::Sorted(Sorted::new(self.buckets(buckets).clone(), self.column(values)).into())])
                }
                PairOperator::Search { sorted, comparison, holds_above, operands } => Results::of([self
                    .sorted(*sorted)
                    .search(comparison, *holds_above, &self.columns(operands), control)?]),
                PairOperator::Aggregate { boxes, fold, values, distinct } => {
                    let [values, distinct] = [values, distinct].map(|column| column.map(|column| self.column(column)));
                    Results::of([aggregate(self.boxes(boxes), *fold, values, distinct, &operations)])
                }
                PairOperator::First { boxes, ranking, count } => {
                    Results::of(first(self.boxes(boxes), self.positions(*ranking), *count, &operations))
                }
                PairOperator::Stream { boxes, probe, build, conditions, sink } => {
                    let sides = [probe, build].map(|rows| self.frame(rows));
                    let stream = Stream::new(self.boxes(boxes), sides, conditions, control, &operations);
                    match sink {
                        Sink::Fold(measures) => Results::of(stream.fold(measures)?),
                        Sink::List(most) => Results::of(stream.list(*most)?),
                        Sink::Top(order, count) => Results::of(stream.top(order, *count)?),
                    }
                }
            };
        Ok(Results { operations: operations.into_inner(), ..results })
    }
}
