//! The first few matches of each probe row in an order, as `LATERAL … ORDER BY … LIMIT` asks for.
//!
//! If the order reads only the build side, that side is ranked once, and the least ranks are an aggregate of each box. A piecewise
//! key such as `abs(a.x - b.x)` may do so in each of its regions. Otherwise the pairs stream by, and each probe row keeps its best.

use faq_ir::{Comparison, Expr, SortKey, Var, columns_of};
use faq_table::Type;

use super::facts::is_leaf_or_strict;
use super::regions::{Cover, Piece, Region};
use super::streamed::among;
use super::{BUILD, Matches, PROBE, Pair};
use crate::Result;
use crate::emit::Positions;
use crate::frame::Frame;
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

    /// Keys of the build side that sort the matches of each probe row as these do, as far as there are such.
    fn on_build_side(&self, keys: impl IntoIterator<Item = SortKey>) -> Vec<SortKey> {
        let keys = Vec::from_iter(keys.into_iter().filter(|key| self.side_of(&key.value) != Some(PROBE)));
        let of_key =
            |(at, key): (usize, &SortKey)| self.of_build_side(key, at + 1 == keys.len()).unwrap_or_else(|| key.clone());
        keys.iter().enumerate().map(of_key).collect()
    }

    /// Disjoint regions, each with keys of the build side alone. The first key that reads both sides may be piecewise.
    fn ranked_regions(&self, keys: &[SortKey]) -> Option<Vec<(Region, Vec<SortKey>)>> {
        let pieces = |expr: &Expr| self.boxed(expr, Cover::Disjoint, |_| true);
        let Some(at) = keys.iter().position(|key| self.side_of(&key.value).is_none()) else {
            return Some(pieces(&Expr::TRUE)?.into_iter().map(|piece| (piece.region, keys.to_vec())).collect());
        };
        let (key, mut regions) = (&keys[at].value, vec![]);
        for Piece { region, value, .. } in
            [pieces(&key.clone().provided(vec![key.clone()]))?, pieces(&key.clone().negated())?].concat()
        {
            let mut own = keys.to_vec();
            own[at].value = value;
            let own = self.on_build_side(own);
            own.iter().all(|key| self.side_of(&key.value).is_some()).then_some(())?;
            regions.push((region, own));
        }
        Some(regions)
    }

    /// Some matches, among which are the first `count` of each probe row. That is at least one.
    pub(crate) fn top(&mut self, order: &[SortKey], count: usize) -> Result<Matches> {
        let mut keys = vec![];
        for key in order {
            keys.push(SortKey { value: self.on_columns(&key.value)?, ..key.clone() });
        }
        // One more match makes up for a row's own, and spares `!=` an order.
        let Some(at) = self.find_diagonal() else { return self.first_matches(keys, count) };
        let mut conditions = self.conditions.clone();
        conditions.remove(at);
        let matches = self.subset(&[None, None], &conditions).first_matches(keys, count.saturating_add(1))?;
        let rows = [PROBE, BUILD].map(|side| self.variables.add(format!("{}.#", self.sides[side].name), Type::Int));
        let pairs =
            Frame::new("pairs", matches[PROBE].len(), rows.into_iter().zip(matches.iter().map(Positions::as_column)));
        let kept = pairs.filter(
            &[Expr::compare(Comparison::NotEqual, pairs.value(rows[PROBE]), pairs.value(rows[BUILD]))],
            self.emitter,
        )?;
        Ok(among(&matches.map(Some), [kept.clone(), kept]))
    }

    fn first_matches(&mut self, keys: Vec<SortKey>, count: usize) -> Result<Matches> {
        let keys = self.on_build_side(keys);
        let is_ranked =
            count <= MAX_RANKED_MATCHES && self.by_finiteness(keys.iter().map(|key| &key.value))?.len() == 1;
        let Some(regions) = is_ranked.then(|| self.ranked_regions(&keys)).flatten() else {
            let across =
                keys.iter().find(|key| self.side_of(&key.value).is_none()).map(|key| self.variables.print(&key.value));
            return self.keep_pairs(&Sink::Top(keys, count), across);
        };
        let shapes = Vec::from_iter(regions.iter().map(|(region, _)| self.shape(&region.comparisons)));
        if self
            .has_few_pairs(shapes.iter().map(|shape| cost_of_orders(shape.orders.len(), false) * count as f64).sum())?
        {
            return self.keep_pairs(&Sink::Top(keys, count), None);
        }

        self.announce(Growth::Ranges {
            regions: regions.len(),
            orders: shapes.iter().map(|shape| shape.orders.len()).fold(1, usize::max),
        });
        self.emitter.settings().control.admit((self.rows() as u64).saturating_mul(count as u64), 16)?;
        let (mut parts, mut rankings) = (vec![], Vec::<(&[SortKey], Positions)>::new());
        for ((region, keys), shape) in regions.iter().zip(shapes) {
            if rankings.iter().all(|(known, _)| known != keys) {
                let rows = self.sides[BUILD].rows(columns_of(keys.iter().map(|key| &key.value)));
                let sort = TableOperator::Sort { rows, partition: None, order: keys.clone(), offset: 0, limit: None };
                rankings.push((keys, self.emitter.run(sort)?.take()));
            }
            let (_, all) = rankings.iter().find(|(known, _)| known == keys).expect("it was ranked");
            let ranking = self
                .passing(BUILD, region, all)?
                .map_or_else(|| all.clone(), |kept| all.as_column().take(&kept).as_positions());
            let mut found =
                self.emitter.run(PairOperator::First { boxes: self.boxes(&shape)?, ranking: ranking.id(), count })?;
            let matches: Matches = [found.take(), found.take()];
            parts.push(match self.passing(PROBE, region, &matches[PROBE])? {
                Some(kept) => among(&matches.map(Some), [kept.clone(), kept]),
                None => matches,
            });
        }
        self.emitter.settings().control.describe_step(None);
        Ok(self.concat(parts))
    }
}
