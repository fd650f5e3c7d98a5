//! The first few matches of each probe row in an order, as `LATERAL … ORDER BY … LIMIT` asks for.
//!
//! If the order reads only the build side, that side is ranked once, and the least ranks are an aggregate of each box. Otherwise
//! the pairs stream by, and each probe row keeps its best.

use faq_ir::{Expr, SortKey, Var, columns_of};

use super::facts::is_leaf_or_strict;
use super::regions::{Cover, Region};
use super::streamed::among;
use super::{BUILD, Matches, PROBE, Pair};
use crate::Result;
use crate::emit::Positions;
use crate::physical::{Growth, PairOperator, Sink, TableOperator};
use crate::tuning::{MAX_RANKED_MATCHES, cost_of_orders};

impl Pair<'_> {
    /// Which of some rows of a side pass a region's filters, if it has any.
    fn passing(&self, side: usize, region: &Region, rows: &Positions) -> Result<Option<Positions>> {
        let filters = &region.filters[side];
        (!filters.is_empty()).then(|| self.sides[side].take(rows).filter(filters, self.emitter)).transpose()
    }

    /// A key of the build side that sorts the matches of each probe row as this one does. Rounding may make ties, so
    /// only the last key may be other than a sum of integers.
    fn of_build_side(&self, key: &SortKey, is_last: bool) -> Option<SortKey> {
        let is_ordinary = |&column: &Var| {
            let values = self.values(column);
            (self.sides[BUILD].columns.contains_key(&column) || !values.has_nulls()) && values.is_finite()
        };
        (self.side_of(&key.value).is_none() && key.value.free_vars().iter().all(is_ordinary)).then_some(())?;
        let (value, rises) = match self.linear([(&key.value, false), (&Expr::int(0), false)]) {
            Some(([_, build], is_turned)) => (build, !is_turned),
            None => self.monotone(&key.value).filter(|_| is_last).map(|found| (found.value().clone(), found.rises))?,
        };
        key.value.descendants().all(is_leaf_or_strict).then_some(SortKey {
            value,
            is_descending: key.is_descending == rises,
            ..*key
        })
    }

    /// Some matches, among which are the first `count` of each probe row. That is at least one.
    pub(crate) fn top(&mut self, order: &[SortKey], count: usize) -> Result<Matches> {
        let mut keys = vec![];
        for key in order {
            keys.push(SortKey { value: self.on_columns(&key.value)?, ..key.clone() });
        }
        keys.retain(|key| self.side_of(&key.value) != Some(PROBE));
        for at in 0..keys.len() {
            keys[at] = self.of_build_side(&keys[at], at + 1 == keys.len()).unwrap_or_else(|| keys[at].clone());
        }
        let across =
            keys.iter().find(|key| self.side_of(&key.value).is_none()).map(|key| self.variables.print(&key.value));
        let is_ranked =
            across.is_none() && count <= MAX_RANKED_MATCHES && self.by_finiteness([].into_iter())?.len() == 1;
        let Some(pieces) = self.boxed(&Expr::TRUE, Cover::Disjoint, |_| true).filter(|_| is_ranked) else {
            return self.keep_pairs(&Sink::Top(keys, count), across);
        };
        let shapes = Vec::from_iter(pieces.iter().map(|piece| self.shape(&piece.region.comparisons)));
        if self
            .has_few_pairs(shapes.iter().map(|shape| cost_of_orders(shape.orders.len(), false) * count as f64).sum())?
        {
            return self.keep_pairs(&Sink::Top(keys, count), None);
        }

        self.announce(Growth::Ranges {
            regions: pieces.len(),
            orders: shapes.iter().map(|shape| shape.orders.len()).fold(1, usize::max),
        });
        self.emitter.settings().control.admit((self.rows() as u64).saturating_mul(count as u64), 16)?;
        let rows = self.sides[BUILD].rows(columns_of(keys.iter().map(|key| &key.value)));
        let all: Positions = self
            .emitter
            .run(TableOperator::Sort { rows, partition: None, order: keys, offset: 0, limit: None })?
            .take();
        let mut parts = vec![];
        for (piece, shape) in pieces.iter().zip(shapes) {
            let ranking = self
                .passing(BUILD, &piece.region, &all)?
                .map_or_else(|| all.clone(), |kept| all.as_column().take(&kept).as_positions());
            let mut found =
                self.emitter.run(PairOperator::First { boxes: self.boxes(&shape)?, ranking: ranking.id(), count })?;
            let matches: Matches = [found.take(), found.take()];
            parts.push(match self.passing(PROBE, &piece.region, &matches[PROBE])? {
                Some(kept) => among(&matches.map(Some), [kept.clone(), kept]),
                None => matches,
            });
        }
        Ok(self.concat(parts))
    }
}
