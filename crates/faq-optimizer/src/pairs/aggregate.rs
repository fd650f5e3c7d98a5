//! The groupjoin: chooses between the totals of boxes and visiting the pairs, and keeps reals right.
//!
//! Arithmetic on reals is monotone and distributive only if they are finite, so the rows that have an infinity or a NaN are
//! visited apart. A probe row whose terms cancel is done again, by visiting its pairs or in fractions.

use faq_ir::{BinaryOp, Comparison, Expr, Fold, Measure, Node, UnaryOp};
use faq_table::{Type, Value};

use super::facts::widened;
use super::ranges::{Total, merged};
use super::regions::{Cover, Piece};
use super::{BUILD, PROBE, Pair, Subset, apply};
use crate::Result;
use crate::emit::{Column, Positions};
use crate::physical::Growth;
use crate::tuning::{MIN_UNCANCELLED, cost_of_orders, cost_of_pair, cost_of_region};

/// How a measure follows from the totals of boxes.
enum Method {
    /// The pieces of its value, and those of the condition that it has one.
    Sum(Vec<Piece>, Vec<Piece>),
    Extreme(Vec<Piece>),
    /// The pieces of a condition. Where they have a pair, the measure is this value of the probe side.
    Counted(Vec<Piece>, Expr),
}

fn is_finite(value: &Expr) -> Expr {
    Expr::compare(
        Comparison::Less,
        Expr::unary(UnaryOp::Abs, value.clone()),
        Expr::constant(Value::Real(f64::INFINITY)),
    )
}

/// The values of some rows among `len`, and NULL in the others.
pub(super) fn spread(values: &Column, rows: &Option<Positions>, len: usize) -> Column {
    rows.as_ref().map_or_else(|| values.clone(), |rows| values.take_or(&rows.as_column().inverted(len), None))
}

impl Pair<'_> {
    /// For each probe row, each measure of its matches. They are sums, minima and maxima, and NULL if there is no value.
    pub(crate) fn aggregate(&mut self, measures: &[Measure]) -> Result<Vec<Column>> {
        let measures =
            measures.iter().map(|measure| Ok(Measure::new(measure.fold, self.on_columns(&measure.arguments[0])?)));
        let measures = measures.collect::<Result<Vec<_>>>()?;
        let totals = self.of_each_sign(&measures)?;
        self.emitter.settings().control.describe_step(None);
        Ok(totals)
    }

    fn of_each_sign(&mut self, measures: &[Measure]) -> Result<Vec<Column>> {
        let (conditions, mut totals) = (self.conditions.clone(), vec![None; measures.len()]);
        let exprs = Vec::from_iter(measures.iter().flat_map(Measure::exprs).chain(&conditions).cloned());
        self.prepare(&exprs)?;
        let parts = self.by_sign(&exprs)?;
        if parts.is_empty() {
            return self.of_one_sign(measures);
        }
        for (column, signs, rows) in parts {
            let rows = [Some(rows), None];
            let mut part = self.subset(&rows, &conditions);
            part.signs.insert(column, signs);
            let found = part.of_each_sign(measures)?;
            self.merge_into(&mut totals, measures, &found, &rows[PROBE])?;
        }
        totals.iter().flatten().map(|total| self.compute(PROBE, total)).collect()
    }

    fn of_one_sign(&mut self, measures: &[Measure]) -> Result<Vec<Column>> {
        let mut totals: Vec<Option<Expr>> = vec![None; measures.len()];
        for (rows, is_finite) in self.by_finiteness(measures.iter().flat_map(Measure::exprs))? {
            let found = match (&rows, self.conditions.clone()) {
                ([None, None], _) => return self.of_finite(measures, false),
                (rows, conditions) if is_finite => self.subset(rows, &conditions).of_finite(measures, false)?,
                (rows, conditions) => {
                    self.subset(rows, &conditions).fold_pairs(measures, false, Some("an infinity or a NaN".into()))?
                }
            };
            self.merge_into(&mut totals, measures, &found, &rows[PROBE])?;
        }
        totals.iter().flatten().map(|total| self.compute(PROBE, total)).collect()
    }

    /// Adds the measures of some probe rows to those so far.
    pub(super) fn merge_into(
        &mut self,
        totals: &mut [Option<Expr>],
        measures: &[Measure],
        found: &[Column],
        rows: &Option<Positions>,
    ) -> Result<()> {
        for ((total, measure), found) in totals.iter_mut().zip(measures).zip(found) {
            let found = self.insert(PROBE, "total".into(), spread(found, rows, self.sides[PROBE].len));
            *total = Some(
                total
                    .take()
                    .map_or(Ok(found.clone()), |total| self.probe_value(&merged(measure.fold, total, found)))?,
            );
        }
        Ok(())
    }

    /// Subsets that have each pair once, and whether each has only finite reals in arithmetic across the sides.
    pub(super) fn by_finiteness<'e>(&self, read: impl Iterator<Item = &'e Expr>) -> Result<Vec<(Subset, bool)>> {
        let exprs = Vec::from_iter(read.cloned().chain(self.conditions.iter().cloned()));
        let is_arithmetic = |part: &&Expr| matches!(part.node, Node::Binary(..) | Node::Call(..) | Node::Unary(..));
        let mut columns = faq_ir::columns_of(exprs.iter().flat_map(Expr::descendants).filter(is_arithmetic));
        columns.retain(|&column| self.values(column).ty() == Type::Real && !self.values(column).is_finite());
        // The rows of a side that are finite, and the others, if there are any.
        let of_side = |side: usize| -> Result<Option<[Positions; 2]>> {
            let own = columns
                .iter()
                .filter(|column| self.sides[side].columns.contains_key(column))
                .map(|&column| Expr::var(column, Type::Real));
            let odd =
                Expr::condition(Node::Or(own.map(|value| is_finite(&value).negated().provided(vec![value])).collect()));
            let rows = |condition: Expr| self.sides[side].filter(&[condition], self.emitter);
            (odd != Expr::FALSE).then(|| Ok([rows(odd.clone().negated())?, rows(odd)?])).transpose()
        };
        let [(finite_probe, odd_probe), (finite_build, odd_build)] =
            [of_side(PROBE)?, of_side(BUILD)?].map(|rows| rows.map(<(_, _)>::from).unzip());
        let mut subsets = vec![([finite_probe.clone(), finite_build], true)];
        subsets.extend(odd_probe.map(|odd| ([Some(odd), None], false)));
        subsets.extend(odd_build.map(|odd| ([finite_probe, Some(odd)], false)));
        Ok(subsets)
    }

    /// The pieces of an expression, if they are boxes and their values pass a test.
    pub(super) fn boxed(&self, expr: &Expr, cover: Cover, fits: impl Fn(&Expr) -> bool) -> Option<Vec<Piece>> {
        self.pieces(expr, cover).filter(|pieces| {
            pieces
                .iter()
                .all(|piece| piece.region.is_diagonal || piece.region.residual.is_empty() && fits(&piece.value))
        })
    }

    /// `is_counting` says whether the matches are counted anyway.
    fn method(&self, measure: &Measure, is_counting: bool, in_fractions: bool) -> Option<Method> {
        let value = &measure.arguments[0];
        let present = || self.boxed(&Expr::condition(Node::And(vec![value.clone()])), Cover::Signed, |_| true);
        if measure.fold == Fold::Sum {
            let cover = if value.ty < Some(Type::Real) { Cover::Signed } else { Cover::Disjoint };
            return Some(Method::Sum(
                self.boxed(value, cover, |value| self.summed(value, in_fractions).is_some())?,
                present()?,
            ));
        }
        let fits = |value: &Expr| self.side_of(value) == Some(PROBE) || self.at_extremes(measure.fold, value).is_some();
        let extreme = self.boxed(value, Cover::Overlapping, fits).map(Method::Extreme);
        let counted = (self.side_of(value) == Some(PROBE))
            .then(present)
            .flatten()
            .map(|pieces| Method::Counted(pieces, value.clone()));
        let cost = |method: &Method| {
            if is_counting && matches!(method, Method::Counted(..)) { 0.0 } else { self.cost(method).0 }
        };
        extreme.into_iter().chain(counted).min_by(|first, second| cost(first).total_cmp(&cost(second)))
    }

    /// Its cost for each row, and the orders of each of its regions.
    fn cost(&self, method: &Method) -> (f64, Vec<usize>) {
        let orders = |piece: &Piece| match method {
            Method::Extreme(_) if self.side_of(&piece.value) == Some(PROBE) => self.orders_for_existence(&piece.region),
            _ => self.shape(&piece.region.comparisons).orders.len(),
        };
        let (Method::Sum(pieces, _) | Method::Extreme(pieces) | Method::Counted(pieces, _)) = method;
        let subtracts = |piece: &Piece| !matches!(method, Method::Extreme(_)) && piece.value.ty != Some(Type::Real);
        (
            pieces.iter().map(|piece| cost_of_orders(orders(piece), subtracts(piece))).sum(),
            pieces.iter().map(orders).collect(),
        )
    }

    /// Whether the regions of a condition leave room for a pair.
    pub(crate) fn may_hold(&mut self, condition: &Expr) -> Result<bool> {
        let condition = self.on_columns(condition)?;
        self.prepare(std::slice::from_ref(&condition))?;
        Ok(self.pieces(&condition, Cover::Signed).is_none_or(|pieces| !pieces.is_empty()))
    }

    /// The nanoseconds that the totals of boxes would take for some measures. `None` if the pairs must be visited for one.
    pub(crate) fn price(&mut self, measures: &[Measure]) -> Result<Option<f64>> {
        let mut price = 0.0;
        for measure in measures {
            let measure = Measure::new(measure.fold, self.on_columns(&measure.arguments[0])?);
            self.prepare(&measure.arguments)?;
            let Some((cost, regions)) = self.method(&measure, true, false).map(|method| self.cost(&method)) else {
                return Ok(None);
            };
            price += cost * self.rows() + regions.len() as f64 * cost_of_region();
        }
        Ok(Some(price))
    }

    /// Whether visiting the pairs costs less than so much for each row.
    pub(super) fn has_few_pairs(&mut self, cost: f64) -> Result<bool> {
        if cost <= cost_of_orders(0, true) {
            return Ok(false);
        }
        let most = cost * self.rows() / cost_of_pair();
        // Beyond the equalities, counting the pairs would cost about as much as one or two orders do.
        Ok(self.pairs_in_buckets()? as f64 <= most
            || cost > 2.0 * cost_of_orders(2, true) && self.visited_pairs(true)? as f64 <= most)
    }

    fn of_finite(&mut self, measures: &[Measure], in_fractions: bool) -> Result<Vec<Column>> {
        let is_counting = measures.iter().any(|measure| measure.fold == Fold::Sum);
        let methods = Vec::from_iter(measures.iter().map(|measure| self.method(measure, is_counting, in_fractions)));
        if let Some(at) = methods.iter().position(Option::is_none) {
            let has_boxes = self.boxed(&Expr::TRUE, Cover::Signed, |_| true).is_some();
            return self.fold_pairs(
                measures,
                true,
                has_boxes.then(|| self.variables.print(&measures[at].arguments[0])),
            );
        }
        let (costs, orders): (Vec<f64>, Vec<Vec<usize>>) =
            methods.iter().flatten().map(|method| self.cost(method)).unzip();
        // Measures share their orders, so the dearest counts most. Fractions are far slower than words.
        let cost = costs.into_iter().fold(0.0, f64::max) * if in_fractions { 100.0 } else { 1.0 };
        if self.has_few_pairs(cost)? {
            return self.fold_pairs(measures, true, None);
        }
        let regions = orders.iter().map(Vec::len).max().unwrap_or(0);
        self.announce(Growth::Ranges { regions, orders: orders.into_iter().flatten().max().unwrap_or(0) });
        measures
            .iter()
            .zip(methods.into_iter().flatten())
            .map(|(measure, method)| self.by_ranges(measure, method, in_fractions))
            .collect()
    }

    fn by_ranges(&mut self, measure: &Measure, method: Method, in_fractions: bool) -> Result<Column> {
        let has_pair = |pair: &mut Self, pieces: &[Piece]| -> Result<Expr> {
            Ok(Expr::compare(Comparison::Greater, pair.range_sum(pieces, Type::Int, false)?.sum, Expr::int(0)))
        };
        let (pieces, present) = match method {
            Method::Sum(pieces, present) => (pieces, present),
            Method::Extreme(pieces) => {
                let extreme = self.range_extreme(&pieces, measure.fold, measure.ty())?;
                return self.sides[PROBE].compute(&extreme, self.emitter);
            }
            Method::Counted(pieces, value) => {
                let guarded = value.provided(vec![has_pair(self, &pieces)?]);
                return self.sides[PROBE].compute(&guarded, self.emitter);
            }
        };
        let Total { sum, scale } =
            self.range_sum(&pieces, if in_fractions { Type::Rational } else { measure.ty() }, in_fractions)?;
        let guarded = widened(sum, Some(measure.ty())).provided(vec![has_pair(self, &present)?]);
        let sum = self.probe_value(&guarded)?;
        let is_rearranged = pieces.iter().any(|piece| self.side_of(&piece.value).is_none());
        if measure.ty() != Type::Real || in_fractions || !is_rearranged {
            return self.compute(PROBE, &sum);
        }

        let least = |scale| apply(BinaryOp::Multiply, scale, Expr::constant(Value::Real(MIN_UNCANCELLED)));
        let cancels =
            scale.map(|scale| Expr::compare(Comparison::Less, Expr::unary(UnaryOp::Abs, sum.clone()), least(scale)));
        let is_lost = Expr::condition(Node::Or(cancels.into_iter().chain([is_finite(&sum).negated()]).collect()));
        let lost = self.sides[PROBE].filter(&[sum.clone(), is_lost], self.emitter)?;
        if lost.len() == 0 {
            return self.compute(PROBE, &sum);
        }
        // A quotient by 0 is infinite, which no fraction is.
        let has_quotient = measure.arguments[0]
            .descendants()
            .any(|part| matches!(part.node, Node::Call(faq_ir::Function::Reals(_), _)));
        let (rows, conditions, again) = ([Some(lost), None], self.conditions.clone(), std::slice::from_ref(measure));
        let mut subset = self.subset(&rows, &conditions);
        let found = if has_quotient { subset.fold_pairs(again, true, None)? } else { subset.of_finite(again, true)? };
        let found = self.insert(PROBE, "total".into(), spread(&found[0], &rows[PROBE], self.sides[PROBE].len));
        self.compute(PROBE, &found.or_else(sum))
    }

    /// For each probe row, the sum of a value over the different values of another among its matches. Both are of the build side, and
    /// the second determines the first. `None` if the matches of a probe row are not one range.
    pub(crate) fn sum_distinct(&mut self, value: &Expr, distinct: &Expr) -> Result<Option<Column>> {
        let (Some(pieces), [_]) =
            (self.boxed(&Expr::TRUE, Cover::Disjoint, |_| true), &self.by_finiteness([].into_iter())?[..])
        else {
            return Ok(None);
        };
        let exclude_each_other = |first: &Piece, second: &Piece| {
            first.region.filters[PROBE]
                .iter()
                .any(|filter| second.region.filters[PROBE].contains(&filter.clone().negated()))
        };
        let is_alone = |at: usize| {
            pieces[..at]
                .iter()
                .all(|other| exclude_each_other(other, &pieces[at]) || exclude_each_other(&pieces[at], other))
        };
        let shapes = Vec::from_iter(pieces.iter().map(|piece| self.shape(&piece.region.comparisons)));
        if !(0..pieces.len()).all(is_alone) || shapes.iter().any(|shape| shape.orders.len() > 1) {
            return Ok(None);
        }
        self.announce(Growth::Ranges { regions: pieces.len(), orders: 2 });
        let (value, mut total) = (self.on_columns(value)?, Expr::missing(value.ty.expect("a sum is of numbers")));
        for (piece, shape) in pieces.iter().zip(shapes) {
            let guards = [&piece.region.filters[BUILD][..], &[distinct.clone(), value.clone()]].concat();
            let count = self.range_total(&shape, Fold::Count, &Expr::int(1), &guards, Some(distinct))?;
            let sum = if value == Expr::int(1) {
                count.clone()
            } else {
                self.range_total(&shape, Fold::Sum, &value, &guards, Some(distinct))?
            };
            let has_pair = Expr::compare(Comparison::Greater, count, Expr::int(0));
            total = sum.provided([&piece.region.filters[PROBE][..], &[has_pair]].concat()).or_else(total);
        }
        self.emitter.settings().control.describe_step(None);
        self.sides[PROBE].compute(&total, self.emitter).map(Some)
    }
}
