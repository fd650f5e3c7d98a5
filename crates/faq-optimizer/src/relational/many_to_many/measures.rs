//! Writes each measure of a many-to-many join as an aggregate of a rule.
//!
//! | Measure | Is |
//! |---|---|
//! | of one frame | first found for each key of that frame, which then has one row for it |
//! | `sum` of a product | the same for the factors of each frame, by `products.rs` |
//! | `count`, `sum` | a `sum` of the value times each frame's count |
//! | `min`, `max` | the same aggregate, where each frame has a row; of ranks, if the values are no numbers |
//! | of a choice between frames | one of these for each of its cases |
//! | of distinct values | an aggregate over those, where the rest `exists` |

use faq_ir::{Aggregate, BinaryOp, Expr, Fold, Measure, Node, Var, Vars, columns_of, is_true, value_of};

use super::{ManyToMany, over};
use crate::Result;
use crate::emit::Column;
use crate::frame::Frame;
use crate::pairs::apply;
use crate::relational::RelationalPlanner;
use crate::relational::block::{Block, FrameId};
use crate::relational::groups::Groups;

/// A function of the free variables.
pub(crate) struct Term {
    pub(crate) fold: Fold,
    pub(crate) body: Expr,
    /// The value of each rank, if it gives ranks.
    pub(crate) ranked: Option<Column>,
}

fn one() -> Expr {
    Expr::int(1)
}

fn aggregate(fold: Fold) -> Aggregate {
    match fold {
        Fold::Min => Aggregate::Min,
        Fold::Max => Aggregate::Max,
        _ => Aggregate::Sum,
    }
}

/// A measure of each group, from the totals of its cases.
fn merged(planner: &RelationalPlanner, measure: &Measure, mut cases: Vec<Column>) -> Result<Column> {
    let Some(merger) = measure.merger().filter(|_| cases.len() > 1) else { return Ok(cases.swap_remove(0)) };
    let (len, all) = (cases[0].len(), Column::concat(&cases));
    let groups = Column::concat(&vec![planner.emitter.row_numbers(len); cases.len()]).as_positions();
    let frame = Frame::new("", all.len(), [(Var(0), all)]);
    let total = Measure::new(merger, frame.value(Var(0)));
    frame.aggregate(&groups, len, &total, planner.emitter)
}

/// Rewrites a measure to read columns, where the join cannot take its argument apart. It may add a frame to the block.
pub(crate) fn on_columns(planner: &mut RelationalPlanner, block: &mut Block, measure: &Measure) -> Result<Measure> {
    // The moments of two arguments put both in one expression, which separates each from its guard.
    let is_spread = block.home(&columns_of(&measure.arguments)).is_none();
    let is_opaque = |argument: &&Expr| {
        !measure.ty().is_number() || planner.evaluates_after_join && is_spread && argument.can_fail()
    };
    let opaque = measure
        .distinct
        .as_ref()
        .map_or_else(|| measure.arguments.iter().filter(is_opaque).collect(), |distinct| vec![distinct]);
    let mut values = vec![];
    for expr in opaque {
        let column = block.column(planner, &if expr.ty.is_some() { expr.clone() } else { value_of(expr.clone()) })?;
        values.push((expr, if expr.ty.is_some() { block.value(column) } else { is_true(column) }));
    }
    let value_for = |part: &Expr| values.iter().find(|(expr, _)| *expr == part).map(|(_, value)| value.clone());
    let replace = |expr: &Expr| expr.replace(&mut { value_for });
    Ok(Measure {
        fold: measure.fold,
        arguments: measure.arguments.iter().map(replace).collect(),
        distinct: measure.distinct.as_ref().map(replace),
    })
}

impl<'a, 'plan> ManyToMany<'a, 'plan> {
    pub(crate) fn groups(
        planner: &'a mut RelationalPlanner<'plan>,
        mut block: Block,
        keys: &[Expr],
        measures: &[Measure],
    ) -> Result<Groups> {
        let columns = keys.iter().map(|key| block.column(planner, key)).collect::<Result<Vec<_>>>()?;
        let measures =
            measures.iter().map(|measure| on_columns(planner, &mut block, measure)).collect::<Result<Vec<_>>>()?;
        let mut different: Vec<Measure> = vec![];
        for case in measures.iter().flat_map(|measure| block.cases_of_measure(measure)) {
            different.extend((!different.contains(&case)).then_some(case));
        }

        // A measure of a column without NULLs has a value in every group.
        let is_total = |measure: &Measure| {
            let is_there = |part: &Expr| match &part.node {
                Node::Var(column) => block.frames_of(part).is_some() && !block.values_of(*column).may_have_nulls(),
                node => matches!(node, Node::Const(_) | Node::And(_) | Node::Where(..)),
            };
            measure.exprs().flat_map(Expr::descendants).all(is_there)
        };
        let mut instance = ManyToMany::new(planner, block.clone())?;
        let free = instance.vars_of(&columns);
        let terms = different.iter().map(|measure| instance.term(measure, &free)).collect::<Result<Vec<_>>>()?;
        let (len, mut found) = instance.answer(&columns, terms, different.iter().position(is_total))?;
        let solved = found.split_off(columns.len());
        let of_case = |case: &Measure| {
            solved[different.iter().position(|measure| measure == case).expect("it was solved")].clone()
        };
        for measure in &measures {
            found.push(merged(planner, measure, block.cases_of_measure(measure).iter().map(of_case).collect())?);
        }
        Ok((len, found))
    }

    /// The groups by the `kept` keys of the groups by all of them. Each fold is of an inner measure, or counts groups.
    pub(crate) fn nested_groups(
        planner: &'a mut RelationalPlanner<'plan>,
        mut block: Block,
        keys: &[Expr],
        kept: &[usize],
        folds: &[(Fold, Option<Measure>)],
    ) -> Result<Groups> {
        let columns = keys.iter().map(|key| block.column(planner, key)).collect::<Result<Vec<_>>>()?;
        let mut plain = vec![];
        for (_, measure) in folds {
            plain.push(measure.as_ref().map(|measure| on_columns(planner, &mut block, measure)).transpose()?);
        }
        let (mut instance, kept) =
            (ManyToMany::new(planner, block)?, Vec::from_iter(kept.iter().map(|&key| columns[key])));
        let (inner, outer) = (instance.vars_of(&columns), instance.vars_of(&kept));
        let mut terms = vec![];
        for ((fold, _), measure) in folds.iter().zip(&plain) {
            let value = match measure {
                Some(measure) => instance.term(measure, &inner)?.body,
                None => one().provided(vec![instance.exists(&inner)]),
            };
            terms.push(Term { fold: *fold, body: over(aggregate(*fold), &inner - &outer, value), ranked: None });
        }
        let is_total =
            |(_, inner): &(Fold, Option<Measure>)| inner.as_ref().is_none_or(|inner| *inner == Measure::rows());
        instance.answer(&kept, terms, folds.iter().position(is_total))
    }

    pub(crate) fn vars_of(&mut self, columns: &[Var]) -> Vars {
        columns.iter().map(|&column| self.key(column).var).collect()
    }

    /// The condition that the join has a row with the keys of the `free` variables.
    pub(crate) fn exists(&mut self, free: &Vars) -> Expr {
        let used = &self.common | free;
        let mut conditions: Vec<Expr> = self.frame_ids().into_iter().map(|id| self.has_row(id, &used)).collect();
        conditions.extend(self.conditions.clone());
        over(Aggregate::Exists, &used - free, Expr::condition(Node::And(conditions)))
    }

    pub(crate) fn frame_ids(&self) -> Vec<FrameId> {
        self.frames.keys().copied().collect()
    }

    /// `value` in each row of the join, aggregated down to the `free` variables. It stands for all rows of `folded`.
    pub(crate) fn through_join(&mut self, fold: Fold, value: Expr, folded: &[FrameId], free: &Vars) -> Result<Expr> {
        let used = &(&self.common | free) | &value.free_vars();
        let (mut product, mut conditions, mut bound) = (value, vec![], &used - free);
        let others = Vec::from_iter(self.frame_ids().into_iter().filter(|id| !folded.contains(id)));
        let wider = self.frames_of_pairs(&others, &used);
        for &id in &others {
            let rows = if aggregate(fold) != Aggregate::Sum {
                self.has_row(id, &used)
            } else if let Some((pairs, second)) = self.as_pairs(id, &wider, &used) {
                bound.insert(second);
                pairs
            } else {
                self.count_rows(id, &used)?
            };
            match rows.ty {
                None => conditions.push(rows),
                Some(_) if product == one() => product = rows,
                Some(_) => product = apply(BinaryOp::Multiply, product, rows),
            }
        }
        conditions.extend(self.conditions.clone());
        Ok(over(aggregate(fold), bound, product.provided(conditions)))
    }

    pub(crate) fn term(&mut self, measure: &Measure, free: &Vars) -> Result<Term> {
        let (fold, argument, read) = (measure.fold, &measure.arguments[0], columns_of(&measure.arguments));
        let counted = |value: Expr| if fold == Fold::Count { one().provided(vec![value]) } else { value };
        let mut ranked = None;
        let body = if let Some(distinct) = measure.distinct.as_ref().filter(|_| aggregate(fold) == Aggregate::Sum) {
            let key = self.key(distinct.as_var().expect("it has been made a column"));
            let mut with_key = free | &Vars::from([key.var]);
            // The distinct value determines whatever else the argument reads.
            let value = argument.replace(&mut |part| {
                let key = self.key(part.as_var()?);
                with_key.insert(key.var);
                Some(key.value)
            });
            over(Aggregate::Sum, &with_key - free, counted(value).provided(vec![self.exists(&with_key)]))
        } else if *measure == Measure::rows() {
            self.through_join(fold, one(), &[], free)?
        } else if let Some(id) = self.block.home(&read) {
            let plain = Measure { distinct: None, ..measure.clone() };
            let (table, vars, mut values) = self.fold_rows(id, &(&self.common | free), &plain)?;
            if !values.ty().is_number() {
                let (ranks, decoded) = values.ranks();
                (values, ranked) = (ranks, Some(decoded));
            }
            let value = Expr::lookup(self.define_values(id, table, &values), &vars, Some(values.ty()));
            self.through_join(fold, value, &[id], free)?
        } else if fold == Fold::Sum
            && let Some(body) = self.sum_of_product(argument, free)?
        {
            body
        } else {
            let value = counted(self.lift(argument, free)?);
            self.through_join(fold, value, &[], free)?
        };
        Ok(Term { fold, body, ranked })
    }
}
