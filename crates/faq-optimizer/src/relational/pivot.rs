//! Makes measures of the keys that read several frames but can take only a few values.
//!
//! ```text
//! select a.x = b.x, count(*) … group by 1   =>   count(*) where a.x = b.x,  count(*) where a.x != b.x,  count(*) where it is NULL
//! ```
//!
//! Each measure that had a row then becomes a group again. **Valid** because a row has just one of the values. The measures share
//! their regions, so grouping by agreement costs little more than counting each subset of the equalities.

use faq_ir::{Comparison, Expr, Fold, Measure, Node};
use faq_table::{Type, Value};

use super::RelationalPlanner;
use super::block::{Block, Grouping};
use super::groups::Groups;
use crate::Result;
use crate::emit::Column;
use crate::frame::Frame;
use crate::pairs::folded;
use crate::tuning::{MAX_PIVOTED_GROUPS, cost_of_grouped_pair, cost_of_region};

/// Each choice of one item from every list, unless they are too many.
fn combinations(lists: &[Vec<Expr>]) -> Option<Vec<Vec<Expr>>> {
    lists.iter().try_fold(vec![vec![]], |all: Vec<Vec<Expr>>, list| {
        let longer =
            all.iter().flat_map(|start| list.iter().map(move |item| [&start[..], std::slice::from_ref(item)].concat()));
        (all.len() * list.len() <= MAX_PIVOTED_GROUPS).then(|| longer.collect())
    })
}

/// Constants among which is each value of `expr`, if they are few.
fn outcomes(expr: &Expr) -> Option<Vec<Expr>> {
    let all = match &expr.node {
        Node::Const(_) => vec![expr.clone()],
        Node::Where(value, _) => outcomes(value)?,
        Node::Else(first, second) => [outcomes(first)?, outcomes(second)?].concat(),
        Node::Unary(..) | Node::Binary(..) | Node::Call(..) if !expr.can_fail() => {
            let operands = combinations(&expr.children().into_iter().map(outcomes).collect::<Option<Vec<_>>>()?)?;
            let value = |operands: Vec<Expr>| {
                let mut operands = operands.into_iter();
                folded(&expr.map(|_| operands.next().expect("there is one for each")))
            };
            operands.into_iter().map(value).filter(|value| value.as_constant().is_some()).collect()
        }
        _ => return None,
    };
    let mut different: Vec<Expr> = vec![];
    for value in all {
        let is_equal =
            |known: &Expr| folded(&Expr::compare(Comparison::Equal, known.clone(), value.clone())) == Expr::TRUE;
        if !different.iter().any(is_equal) {
            different.push(value);
        }
    }
    (different.len() <= MAX_PIVOTED_GROUPS).then_some(different)
}

impl RelationalPlanner<'_> {
    /// The integers from the least value of a key to its greatest, if those are few and easily found. The bins of a histogram are.
    fn measured_outcomes(&mut self, block: &Block, key: &Expr) -> Result<Option<Vec<Expr>>> {
        let extremes = [Fold::Min, Fold::Max].map(|fold| Measure::new(fold, key.clone()));
        if key.ty != Some(Type::Int) || block.only_edge(None).is_none() || self.are_pairs_cheaper(block, &extremes)? {
            return Ok(None);
        }
        let (_, found) = self.groups(block.clone(), &[], &extremes)?;
        let int = |values: &Column| {
            if let Some(Value::Int(int)) = values.first_value() { i64::try_from(int).ok() } else { None }
        };
        let range = int(&found[0])
            .zip(int(&found[1]))
            .filter(|(least, most)| least.abs_diff(*most) < MAX_PIVOTED_GROUPS as u64);
        Ok(range.map(|(least, most)| (least..=most).map(Expr::int).collect()))
    }

    /// Whether a block has two frames, and grouping their pairs costs less than these measures.
    fn are_pairs_cheaper(&mut self, block: &Block, measures: &[Measure]) -> Result<bool> {
        let Some(edge) = block.only_edge(None) else { return Ok(false) };
        let mut pair = block.pair(self, edge)?;
        let most = pair.pairs_in_buckets()? as f64 * cost_of_grouped_pair();
        let Some(price) =
            (most > measures.len() as f64 * cost_of_region()).then(|| pair.price(measures)).transpose()?.flatten()
        else {
            return Ok(true);
        };
        // Counting the pairs beyond the equalities takes sorts, which seldom pay if those leave so many.
        Ok(most < 64.0 * price && pair.candidates()? as f64 * cost_of_grouped_pair() < price)
    }

    /// `None` if there is no such key, or another key reads several frames too. The measures are sums, minima and maxima.
    pub(super) fn pivoted(&mut self, block: &Block, grouping: &Grouping) -> Result<Option<Groups>> {
        let Grouping { keys, measures } = grouping;
        let is_across = |key: &Expr| block.home(&key.free_vars()).is_none();
        let (across, local): (Vec<Expr>, Vec<Expr>) = keys.iter().cloned().partition(is_across);
        if across.is_empty() || !block.is_acyclic(&local) {
            return Ok(None);
        }
        let mut lists = vec![];
        for key in &across {
            let Some(values) =
                outcomes(key).map_or_else(|| self.measured_outcomes(block, key), |values| Ok(Some(values)))?
            else {
                return Ok(None);
            };
            lists.push(values.into_iter().chain(key.ty.map(Expr::missing)).collect());
        }
        let Some(mut all) = combinations(&lists) else { return Ok(None) };
        let has = |(key, value): (&Expr, &Expr)| match value.as_constant() {
            Some(_) => Expr::compare(Comparison::Equal, key.clone(), value.clone()),
            None => key.clone().negated(),
        };
        let guards = |values: &[Expr]| Vec::from_iter(across.iter().zip(values).map(has));
        if let Some(edge) = block.only_edge(None) {
            let mut pair = block.pair(self, edge)?;
            // One stays in any case, so that the groups have their columns.
            for at in (0..all.len()).rev() {
                if all.len() > 1 && !pair.may_hold(&Expr::condition(Node::And(guards(&all[at]))))? {
                    all.remove(at);
                }
            }
        }

        let (rows, mut own) = (Measure::new(Fold::Sum, Expr::int(1)), measures.clone());
        own.extend((!measures.contains(&rows)).then(|| rows.clone()));
        let mut pivoted = vec![];
        for values in &all {
            let guarded = |value: &Expr| value.clone().provided(guards(values));
            pivoted.extend(own.iter().map(|measure| match &measure.distinct {
                Some(distinct) => Measure {
                    arguments: vec![
                        measure.arguments[0].replace(&mut |part| (part == distinct).then(|| guarded(distinct))),
                    ],
                    distinct: Some(guarded(distinct)),
                    fold: measure.fold,
                },
                None => Measure::new(measure.fold, guarded(&measure.arguments[0])),
            }));
        }
        if self.are_pairs_cheaper(block, &pivoted)? {
            return self.by_pairs(block.clone(), grouping).map(Some);
        }
        let (len, found) = self.groups(block.clone(), &local, &pivoted)?;

        let types = keys.iter().filter_map(|key| key.ty).chain(own.iter().map(Measure::ty));
        let (columns, mut parts) = (Vec::from_iter(types.map(|ty| self.variables.add("group", ty))), vec![]);
        let count = columns[keys.len() + own.iter().position(|measure| *measure == rows).expect("it was added")];
        for (values, totals) in all.iter().zip(found[local.len()..].chunks(own.len())) {
            let (mut part, mut values, mut given) = (Frame::new("groups", len, []), values.iter(), found.iter());
            for (key, &column) in keys.iter().zip(&columns) {
                let values = match is_across(key) {
                    true => part.compute(values.next().expect("it has a value"), self.emitter)?,
                    false => given.next().expect("it was a key").clone(),
                };
                part.columns.insert(column, values);
            }
            part.columns.extend(columns[keys.len()..].iter().copied().zip(totals.iter().cloned()));
            part.keep(&part.filter(&[part.value(count)], self.emitter)?);
            parts.push(part);
        }
        let groups = self.concat(parts)?;
        Ok(Some((groups.len, groups.select(&columns[..keys.len() + measures.len()]))))
    }
}
