//! `ROLLUP`, `CUBE` and `GROUPING SETS`: a union with one grouping for each set.
//!
//! A set is computed from the groups of a larger one, if its aggregates can be merged. So a rollup or a cube solves its join once.
//! Sets that no other contains are each solved on the join, since the groups by all their keys could be far more than theirs.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Expr, Fold, Group, Holistic, Input, Join, Measure, Select, Source, Var};
use sqlparser::ast;

use super::call::Call;
use super::expr::Exprs;
use super::{Binder, Scope};
use crate::typed::{Ty, Typed};
use crate::{Result, functions};

/// A cube of twelve keys has so many.
const MAX_SETS: usize = 1 << 12;

/// The keys of each set, as they are written.
pub(super) type Sets<'q> = Vec<Vec<&'q ast::Expr>>;

impl Binder<'_> {
    /// Every combination of a set of each item of `GROUP BY`.
    pub(super) fn sets<'q>(&self, items: &'q [ast::Expr]) -> Result<Sets<'q>> {
        let too_many =
            |item| self.error(ErrorKind::TooLarge, item, format!("GROUP BY has more than {MAX_SETS} grouping sets"));
        let product = |sets: &Sets<'q>, more: &Sets<'q>, item| match sets.len() * more.len() <= MAX_SETS {
            true => {
                Ok(Sets::from_iter(sets.iter().flat_map(|set| more.iter().map(|other| [&set[..], other].concat()))))
            }
            false => Err(too_many(item)),
        };
        let mut all: Sets = vec![vec![]];
        for item in items {
            let own: Sets = match item {
                ast::Expr::Rollup(parts) => {
                    (0..=parts.len()).rev().map(|kept| parts[..kept].iter().flatten().collect()).collect()
                }
                ast::Expr::Cube(parts) => parts
                    .iter()
                    .try_fold(vec![vec![]], |sets, part| product(&sets, &vec![part.iter().collect(), vec![]], item))?,
                ast::Expr::GroupingSets(sets) => {
                    sets.iter().map(|set| self.sets(set)).collect::<Result<Vec<_>>>()?.concat()
                }
                ast::Expr::Tuple(parts) => vec![parts.iter().collect()],
                _ => vec![vec![item]],
            };
            all = product(&all, &own, item)?;
        }
        Ok(all)
    }

    /// The union of the groups by some `sets` of a grouping's keys. Its columns are the keys, the measures, the holistic aggregates,
    /// and the result of each call of `grouping`.
    pub(super) fn grouping_sets(
        &mut self,
        all: &Group,
        holistics: &[Holistic],
        sets: &[Vec<Expr>],
        groupings: &[Vec<Expr>],
    ) -> Source {
        let are_in = |set: &Vec<Expr>| Vec::from_iter(all.keys.iter().map(|key| set.contains(key)));
        let sets = Vec::from_iter(sets.iter().map(are_in));
        let size = |set: &[bool]| set.iter().filter(|&&is_in| is_in).count();
        let mergers: Option<Vec<Fold>> = all.measures.iter().map(Measure::merger).collect();
        let stands_alone = Input::new("", vec![], Source::Group(all.clone())).parameters().is_empty();
        let mergers = mergers.filter(|_| holistics.is_empty() && stands_alone);
        // The input with the groups of each set, and the values of its keys and its aggregates.
        let mut solved: Vec<Option<(Input, Vec<Expr>)>> = vec![None; sets.len()];
        let mut by_size = Vec::from_iter(0..sets.len());
        by_size.sort_by_key(|&set| std::cmp::Reverse(size(&sets[set])));
        for (done, &set) in by_size.iter().enumerate() {
            let contains = |other: &&usize| sets[set].iter().zip(&sets[**other]).all(|(own, other)| own <= other);
            let larger = by_size[..done].iter().rfind(contains).and_then(|&larger| solved[larger].as_ref());
            let kept = |keys: &[Expr]| {
                Vec::from_iter(keys.iter().zip(&sets[set]).filter(|(_, is_in)| **is_in).map(|(key, _)| key.clone()))
            };
            let source = match (larger, &mergers) {
                (Some((input, values)), Some(mergers)) => {
                    let measures = mergers
                        .iter()
                        .zip(&values[all.keys.len()..])
                        .map(|(&fold, total)| Measure::new(fold, total.clone()));
                    Source::Group(Group {
                        join: Join::of(input.clone()),
                        keys: kept(values),
                        measures: measures.collect(),
                    })
                }
                _ => grouped(Group { keys: kept(&all.keys), ..all.clone() }, holistics.to_vec()),
            };
            let types = self.bound.plan.column_types(&source);
            let columns = Vec::from_iter(
                types.iter().enumerate().map(|(at, &ty)| self.bound.plan.variables.add(format!("#{}", at + 1), ty)),
            );
            let mut own = columns.iter().zip(types).map(|(&column, ty)| Expr::var(column, ty));
            let key = |(key, &is_in): (&Expr, &bool)| {
                is_in.then(|| own.next()).flatten().or_else(|| key.ty.map(Expr::missing))
            };
            let mut values = Vec::from_iter(all.keys.iter().zip(&sets[set]).filter_map(key));
            // The sum of no counts is 0.
            let are_counts = all.measures.iter().map(|measure| measure.fold == Fold::Count && size(&sets[set]) == 0);
            let total = |(total, is_count): (Expr, bool)| if is_count { total.or_else(Expr::int(0)) } else { total };
            values.extend(own.zip(are_counts.chain(std::iter::repeat(false))).map(total));
            let mut input = Input::new("groups", columns, source);
            if mergers.is_some() {
                let source = input.refer_to(faq_ir::RelationId(self.bound.plan.definitions.len() as u32));
                self.bound.plan.define("groups", source);
            }
            solved[set] = Some((input, values));
        }
        let arm = |((input, mut values), set): ((Input, Vec<Expr>), &Vec<bool>)| {
            let is_out = |key: &Expr| !all.keys.iter().zip(set).any(|(other, &is_in)| is_in && other == key);
            values.extend(
                groupings
                    .iter()
                    .map(|keys| Expr::int(keys.iter().fold(0, |bits, key| 2 * bits + i64::from(is_out(key))))),
            );
            Select { join: Join::of(input), values, times: None }
        };
        Source::Union(solved.into_iter().flatten().zip(&sets).map(arm).collect())
    }
}

pub(super) fn grouped(group: Group, holistics: Vec<Holistic>) -> Source {
    if holistics.is_empty() { Source::Group(group) } else { Source::Holistic(group, holistics) }
}

impl Exprs<'_, '_> {
    /// A bit for each of some keys, which is set where the row's grouping set lacks it.
    pub(super) fn grouping(&mut self, call: &Call, scope: &Scope) -> Result<Typed> {
        self.binder.check(call.node, functions::check_count(&call.name, call.arguments.len(), (1, 63)))?;
        let keys = call.arguments.iter().map(|key| Ok(self.bind(key, scope)?.expr)).collect::<Result<Vec<_>>>()?;
        let Some(aggregates) = &mut self.aggregates else {
            return Err(self.binder.error(
                ErrorKind::Type,
                call.node,
                format!("`grouping` cannot be in {}", self.clause),
            ));
        };
        let known: Option<Var> = aggregates.groupings.iter().find(|(_, earlier)| *earlier == keys).map(|&(var, _)| var);
        let var = known.unwrap_or_else(|| self.binder.variable(call.node.to_string(), Ty::Int).0);
        aggregates.groupings.extend(known.is_none().then_some((var, keys)));
        Ok(Typed::new(Expr::var(var, faq_table::Type::Int), Ty::Int))
    }
}
