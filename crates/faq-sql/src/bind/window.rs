//! `OVER`: windows, their frames, and the functions that are no aggregates.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{
    Comparison, Exclusion, Expr, FrameBound, Measure, UnaryOp, Var, Window, WindowCall, WindowFrame, WindowFunction,
};
use faq_table::Value;
use sqlparser::ast::{
    self, Ident, NamedWindowDefinition, NamedWindowExpr, OrderByExpr, WindowFrameBound, WindowFrameUnits, WindowSpec,
    WindowType,
};

use super::Scope;
use super::call::Call;
use super::expr::Exprs;
use crate::respelling::exclusion;
use crate::typed::Arithmetic::{Add, Multiply, Quotient, Remainder, Subtract};
use crate::typed::{Checked, Mixing, Ty, Typed, all, any};
use crate::{Result, functions, same_name};

/// Their names, and the least and the most arguments.
const FUNCTIONS: [(&str, (usize, usize)); 5] = [
    ("row_number rank dense_rank rank_dense percent_rank cume_dist", (0, 0)),
    ("ntile", (1, 1)),
    ("lead lag", (1, 3)),
    ("first_value last_value first last", (1, 1)),
    ("nth_value", (2, 2)),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().flat_map(|(names, _)| names.split(' '))
}

/// A window and its frame.
#[derive(Clone)]
pub(super) struct Over {
    pub(super) window: Window,
    pub(super) frame: WindowFrame,
}

/// The clauses of a window, with those that it inherits.
#[derive(Default)]
struct Clauses<'q> {
    partition: &'q [ast::Expr],
    order: &'q [OrderByExpr],
    frame: Option<&'q ast::WindowFrame>,
    exclusion: Option<Exclusion>,
}

/// The frame that ends with the row's last peer.
fn up_to_peers() -> WindowFrame {
    WindowFrame { end: FrameBound::Groups(Expr::int(0)), ..WindowFrame::WHOLE }
}

/// The same offset. It fails where it is negative or NULL.
fn checked_offset(offset: Typed) -> Checked {
    let is_negative =
        Expr::compare(Comparison::Less, offset.expr.clone(), Expr::constant(Value::filler(offset.ty.stored())));
    let is_wrong =
        Typed::case(vec![(any([is_negative, offset.expr.clone().negated()]), Typed::int(1))], Typed::int(0))?;
    let check = is_wrong.within(0, 0, "the offset of a frame cannot be negative or NULL")?;
    Ok(offset.map(|offset| offset.provided(vec![check.expr])).folded())
}

/// `ntile`, of a row's number from 0. The first buckets have one more row than the others.
fn bucket(number: Typed, rows: Typed, buckets: Typed) -> Checked {
    let buckets = buckets.cast(Ty::Int)?.within(1, i64::MAX, "ntile takes a positive number, and not {}")?;
    let (size, longer) = (rows.clone().arithmetic(Quotient, buckets.clone())?, rows.arithmetic(Remainder, buckets)?);
    let long_size = size.clone().arithmetic(Add, Typed::int(1))?;
    let is_in_longer =
        number.clone().compare(Comparison::Less, longer.clone().arithmetic(Multiply, long_size.clone())?)?;
    let among_longer = number.clone().arithmetic(Quotient, long_size)?;
    let among_shorter = number.arithmetic(Subtract, longer)?.arithmetic(Quotient, size)?;
    Typed::case(vec![(is_in_longer.yes, among_longer)], among_shorter)?.arithmetic(Add, Typed::int(1))
}

impl Exprs<'_, '_> {
    /// `known` has the named windows that it may refer to.
    fn clauses<'q>(&self, spec: &'q WindowSpec, known: &'q [NamedWindowDefinition]) -> Result<Clauses<'q>> {
        let WindowSpec { window_name, partition_by, order_by, window_frame } = spec;
        let base = window_name.as_ref().map(|name| self.named_window(name, known)).transpose()?.unwrap_or_default();
        let exclusion = order_by.last().and_then(|last| exclusion(&last.expr));
        let order = &order_by[..order_by.len() - usize::from(exclusion.is_some())];
        let clashes =
            !partition_by.is_empty() && !base.partition.is_empty() || !order.is_empty() && !base.order.is_empty();
        if let Some(name) = window_name.as_ref().filter(|_| clashes || base.frame.is_some()) {
            let message =
                format!("a window can only add the clauses that `{}` lacks, and that must have no frame", name.value);
            return Err(self.binder.error_at(ErrorKind::Syntax, name, message));
        }
        Ok(Clauses {
            partition: if partition_by.is_empty() { base.partition } else { partition_by },
            order: if order.is_empty() { base.order } else { order },
            frame: window_frame.as_ref(),
            exclusion,
        })
    }

    fn named_window<'q>(&self, name: &Ident, known: &'q [NamedWindowDefinition]) -> Result<Clauses<'q>> {
        let Some(at) = known.iter().rposition(|window| same_name(&window.0.value, &name.value)) else {
            let error =
                self.binder.error_at(ErrorKind::UnknownName, name, format!("there is no window `{}`", name.value));
            return Err(error.suggest(&name.value, known.iter().map(|window| window.0.value.as_str())));
        };
        match &known[at].1 {
            NamedWindowExpr::NamedWindow(other) => self.named_window(other, &known[..at]),
            NamedWindowExpr::WindowSpec(spec) => self.clauses(spec, &known[..at]),
        }
    }

    /// `key` is the only one of the order, and whether it descends.
    fn bound(
        &mut self,
        bound: &WindowFrameBound,
        units: WindowFrameUnits,
        key: Option<&(Typed, bool)>,
        scope: &Scope,
    ) -> Result<FrameBound> {
        let (written, goes_back) = match bound {
            WindowFrameBound::Preceding(Some(offset)) => (&**offset, true),
            WindowFrameBound::Following(Some(offset)) => (&**offset, false),
            WindowFrameBound::CurrentRow if units == WindowFrameUnits::Rows => {
                return Ok(FrameBound::Rows(Expr::int(0)));
            }
            WindowFrameBound::CurrentRow => return Ok(FrameBound::Groups(Expr::int(0))),
            _ => return Ok(FrameBound::Unbounded),
        };
        let offset = self.operand(written, scope)?;
        let bound = || match (units, key) {
            (WindowFrameUnits::Range, None) => Err("RANGE with an offset needs one key in ORDER BY".into()),
            (WindowFrameUnits::Range, Some((key, is_descending))) => {
                let offset = if offset.is_literal && key.ty.is_time() { offset.coerce(Ty::DURATION)? } else { offset };
                let limit = key
                    .clone()
                    .arithmetic(if goes_back == *is_descending { Add } else { Subtract }, checked_offset(offset)?)?;
                let [key, limit] = Typed::unify_pair(key.clone(), limit, Mixing::Strict)?.map(|value| value.expr);
                Ok(FrameBound::Range { key, limit })
            }
            _ => {
                let offset = checked_offset(offset.cast(Ty::Int)?)?;
                let offset = if goes_back { offset.signed(UnaryOp::Negate)?.folded() } else { offset }.expr;
                Ok(if units == WindowFrameUnits::Rows { FrameBound::Rows(offset) } else { FrameBound::Groups(offset) })
            }
        };
        self.binder.check(written, bound())
    }

    /// Binds what a window function reads, which cannot be another.
    pub(super) fn within_window<Done>(
        &mut self,
        call: &Call,
        bind: impl FnOnce(&mut Self) -> Result<Done>,
    ) -> Result<Done> {
        let Some(windows) = self.windows.take() else {
            let place = if self.aggregates.is_some() { "another, or in HAVING" } else { self.clause };
            let error =
                self.binder.error(ErrorKind::Type, call.node, format!("a window function cannot be in {place}"));
            return Err(if self.clause == "WHERE" { error.help("put the condition in QUALIFY") } else { error });
        };
        let (unnests, done) = (self.unnests.take(), bind(self));
        (self.windows, self.unnests) = (Some(windows), unnests);
        done
    }

    pub(super) fn over(&mut self, call: &Call, scope: &Scope) -> Result<Over> {
        let clauses = match call.node.over.as_ref().expect("the call has OVER") {
            WindowType::WindowSpec(spec) => self.clauses(spec, scope.windows)?,
            WindowType::NamedWindow(name) => self.named_window(name, scope.windows)?,
        };
        let partition = clauses.partition.iter().map(|key| Ok(self.bind(key, scope)?.expr)).collect::<Result<_>>()?;
        let (values, order): (Vec<Typed>, Vec<_>) = self.sort_keys(clauses.order, scope)?.into_iter().unzip();
        let only = if let ([value], [key]) = (&values[..], &order[..]) {
            Some((value.clone(), key.is_descending))
        } else {
            None
        };
        let Some(ast::WindowFrame { units, start_bound, end_bound }) = clauses.frame else {
            return Ok(Over {
                frame: if order.is_empty() { WindowFrame::WHOLE } else { up_to_peers() },
                window: Window { partition, order },
            });
        };
        let end_bound = end_bound.as_ref().unwrap_or(&WindowFrameBound::CurrentRow);
        if *start_bound == WindowFrameBound::Following(None) || *end_bound == WindowFrameBound::Preceding(None) {
            return Err(self.binder.error(
                ErrorKind::Syntax,
                call.node,
                "a frame cannot start at the end of its partition, or end at the start",
            ));
        }
        let (start, end) = (
            self.bound(start_bound, *units, only.as_ref(), scope)?,
            self.bound(end_bound, *units, only.as_ref(), scope)?,
        );
        let exclusion = clauses.exclusion.unwrap_or(Exclusion::NoOthers);
        Ok(Over { window: Window { partition, order }, frame: WindowFrame { start, end, exclusion } })
    }

    /// The result of a function over a window.
    pub(super) fn windowed(&mut self, name: &str, window: &Window, function: WindowFunction, ty: Ty) -> Typed {
        let (calls, call) =
            (self.windows.as_mut().expect("windows are allowed"), WindowCall { window: window.clone(), function });
        let known: Option<Var> = calls.iter().find(|(_, earlier)| *earlier == call).map(|&(var, _)| var);
        let var = known.unwrap_or_else(|| self.binder.variable(name, ty).0);
        calls.extend(known.is_none().then_some((var, call)));
        Typed::new(Expr::var(var, ty.stored()), ty)
    }

    pub(super) fn window_function(&mut self, call: &Call, scope: &Scope) -> Result<Typed> {
        let name = &call.name[..];
        let (_, counts) =
            FUNCTIONS.iter().find(|(names, _)| names.split(' ').any(|known| known == name)).expect("it is one");
        self.binder.check(call.node, functions::check_count(name, call.arguments.len(), *counts))?;
        if matches!(name, "first" | "last" | "first_value" | "last_value") && !call.order.is_empty() {
            return self.aggregate(
                &Call { name: name.replace("_value", ""), arguments: call.arguments.clone(), labels: vec![], ..*call },
                scope,
            );
        }
        self.binder.refuse(&[
            (call.is_distinct, "DISTINCT outside an aggregate"),
            (call.node.filter.is_some(), "FILTER outside an aggregate"),
            (!call.order.is_empty(), &format!("ORDER BY within `{name}`")),
        ])?;
        let (over, values) = self.within_window(call, |exprs| {
            let values =
                call.arguments.iter().map(|argument| exprs.operand(argument, scope)).collect::<Result<Vec<_>>>()?;
            Ok((exprs.over(call, scope)?, values))
        })?;
        let value = self.window_formula(call, over, values);
        self.binder.check(call.node, value)
    }

    fn window_formula(&mut self, call: &Call, Over { window, frame }: Over, mut values: Vec<Typed>) -> Checked {
        let (name, text, one) = (&call.name[..], call.node.to_string(), || Typed::int(1));
        let mut result = |function, ty| self.windowed(&text, &window, function, ty);
        let rows = |frame| WindowFunction::Measure(frame, Measure::rows());
        let counted = |value: &Typed| all(Vec::from_iter(call.ignores_nulls.then(|| value.expr.clone())));
        Ok(match name {
            "row_number" => result(WindowFunction::RowNumber, Ty::Int),
            "rank" => result(WindowFunction::Rank, Ty::Int),
            "dense_rank" | "rank_dense" => result(WindowFunction::DenseRank, Ty::Int),
            "percent_rank" => {
                let [before, others] = [WindowFunction::Rank, rows(WindowFrame::WHOLE)]
                    .map(|function| result(function, Ty::Int).arithmetic(Subtract, one()));
                Typed::coalesce(vec![before?.per(others?), Typed::int(0)])?
            }
            "cume_dist" => result(rows(up_to_peers()), Ty::Int).per(result(rows(WindowFrame::WHOLE), Ty::Int)),
            "ntile" => {
                let number = result(WindowFunction::RowNumber, Ty::Int).arithmetic(Subtract, one())?;
                bucket(number, result(rows(WindowFrame::WHOLE), Ty::Int), values.remove(0))?
            }
            "lead" | "lag" => {
                let (value, offset) = (
                    Typed { is_literal: false, ..values[0].clone() },
                    values.get(1).cloned().unwrap_or_else(one).cast(Ty::Int)?,
                );
                let offset = if name == "lag" { offset.signed(UnaryOp::Negate)?.folded() } else { offset };
                let default = values.get(2).cloned().unwrap_or_else(|| Typed::null(value.ty));
                let value = if value.ty == Ty::Null { value.cast(default.ty)? } else { value };
                let (ty, counted, default) = (value.ty, counted(&value), default.cast(value.ty)?.expr);
                result(WindowFunction::Lead { value: value.expr, offset: offset.expr, default, counted }, ty)
            }
            _ => {
                let (position, value) =
                    (values.get(1).cloned().unwrap_or_else(one).cast(Ty::Int)?.expr, values.remove(0));
                let (ty, counted) = (value.ty, counted(&value));
                result(
                    WindowFunction::Nth {
                        frame,
                        value: value.expr,
                        position,
                        from_end: name.starts_with("last"),
                        counted,
                    },
                    ty,
                )
            }
        })
    }
}
