//! Aggregates, of groups and over windows. Most are formulas of counts, sums, minima, maxima and comoments; the others are `holistic`.

use faq_base::diagnostic::ErrorKind;
use faq_ir::function::{OfReals, Rounding};
use faq_ir::{
    Comparison, Expr, Fold, Function, Holistic, Input, Measure, Node, Positions, SortKey, Var, Vars, WindowFunction,
};
use faq_table::power_of_ten;
use sqlparser::ast;

use super::call::Call;
use super::expr::Exprs;
use super::query::bare;
use super::window::Over;
use super::{Scope, holistic};
use crate::typed::{Arithmetic, Checked, Ty, Typed, all};
use crate::{Result, functions};

/// Their names, and the least and the most arguments.
const AGGREGATES: [(&str, (usize, usize)); 7] = [
    ("count_star", (0, 0)),
    ("count", (0, 1)),
    ("count_if countif sum avg mean any_value bool_and bool_or approx_count_distinct geomean geometric_mean", (1, 1)),
    ("var_samp variance var_pop stddev_samp stddev stddev_pop sum_once avg_once count_once sem", (1, 1)),
    ("min max", (1, 2)),
    ("covar_samp covar_pop corr weighted_avg wavg", (2, 2)),
    ("regr_count regr_avgx regr_avgy regr_sxx regr_syy regr_sxy regr_slope regr_intercept regr_r2", (2, 2)),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    AGGREGATES.iter().chain(&holistic::AGGREGATES).flat_map(|(names, _)| names.split(' '))
}

pub(super) fn check_count(name: &str, given: usize) -> Checked<()> {
    let found =
        AGGREGATES.iter().chain(&holistic::AGGREGATES).find(|(names, _)| names.split(' ').any(|known| known == name));
    functions::check_count(name, given, found.ok_or(format!("there is no aggregate `{name}`"))?.1)
}

/// The aggregates of one select.
#[derive(Default)]
pub(super) struct Aggregates {
    pub(super) measures: Vec<(Var, Measure)>,
    pub(super) holistics: Vec<(Var, Holistic)>,
    /// The calls of `grouping`, with their keys.
    pub(super) groupings: Vec<(Var, Vec<Expr>)>,
    /// An index of the measures, by their first arguments.
    known: Positions,
    /// The subqueries in their arguments.
    pub(super) inputs: Vec<Input>,
    /// The columns that are to number the rows of a table, each with some columns of that table and the call that needs it.
    pub(super) row_numbers: Vec<(Var, Vars, faq_base::diagnostic::Span)>,
    /// The text and the argument of each sum and average, if audits are wanted.
    pub(super) sums: Vec<(String, Expr)>,
}

impl Aggregates {
    /// The variables for their results.
    pub(super) fn results(&self) -> impl Iterator<Item = Var> {
        let others = self.holistics.iter().map(|&(var, _)| var).chain(self.groupings.iter().map(|&(var, _)| var));
        self.measures.iter().map(|&(var, _)| var).chain(others)
    }
}

/// What an aggregate reads of a row.
struct Inputs {
    values: Vec<Typed>,
    filter: Vec<Expr>,
    order: Vec<SortKey>,
}

/// The parts of the row in `count(DISTINCT (a, b))`.
fn counted_row<'q>(call: &Call<'q>) -> Option<&'q [ast::Expr]> {
    let [only] = call.arguments[..] else { return None };
    let ast::Expr::Tuple(parts) = bare(only) else { return None };
    (call.is_distinct && call.name == "count" && !parts.is_empty()).then_some(parts)
}

impl Exprs<'_, '_> {
    pub(super) fn aggregate(&mut self, call: &Call, scope: &Scope) -> Result<Typed> {
        let (node, name, text) = (call.node, &call.name[..], &call.node.to_string());
        let takes_order = !node.within_group.is_empty() && (name.starts_with("percentile") || name == "mode");
        let given = call.arguments.len() + if takes_order { call.order.len() } else { 0 };
        self.binder.check(
            node,
            check_count(name, given)
                .and_then(|()| functions::check_count(name, given, (usize::from(call.is_distinct), usize::MAX))),
        )?;
        self.binder.refuse(&[
            (
                call.is_distinct
                    && AGGREGATES[5..].iter().any(|(names, _)| names.split(' ').any(|known| known == name)),
                "DISTINCT over two arguments",
            ),
            (
                name.ends_with("_once") && (call.is_distinct || node.over.is_some()),
                &format!("DISTINCT or OVER with `{name}`"),
            ),
            (call.ignores_nulls && !matches!(name, "first" | "last"), "IGNORE NULLS in an aggregate"),
        ])?;
        let (over, Inputs { values, filter, order }) = match node.over {
            Some(_) => self.within_window(call, |exprs| {
                Ok((Some(exprs.over(call, scope)?), exprs.inputs_of(call, takes_order, scope)?))
            })?,
            None => (None, self.rows_of(call, takes_order, scope)?),
        };
        let once = name.ends_with("_once").then(|| self.row_number_for(&values[0], node));
        if let Some(aggregates) =
            self.aggregates.as_mut().filter(|_| self.binder.audits.is_some() && over.is_none() && !call.is_distinct)
        {
            aggregates.sums.extend(
                matches!(name, "sum" | "avg" | "mean")
                    .then(|| (text.clone(), values[0].expr.clone().provided(filter.clone()))),
            );
        }
        let (is_distinct, ignores_nulls) = (call.is_distinct || name == "approx_count_distinct", call.ignores_nulls);
        let mut formula = Formula { is_distinct, ignores_nulls, filter, order, over, once, ..Formula::new(self, text) };
        let result = match counted_row(call) {
            Some(_) => Ok(formula.count_distinct(values)),
            None => formula.of(name.trim_end_matches("_once"), values),
        };
        self.binder.check(node, result)
    }

    /// The number of each row of the table that a value reads. It is added once the join is known.
    fn row_number_for(&mut self, value: &Typed, node: &ast::Function) -> Expr {
        let (read, place) = (value.expr.free_vars(), self.binder.script.place(node, &self.binder.statement));
        let numbers = &mut self.aggregates.as_mut().expect("aggregates are allowed").row_numbers;
        let known = numbers.iter().find(|(_, other, _)| *other == read).map(|&(var, ..)| var);
        let var = known.unwrap_or_else(|| self.binder.variable("row", Ty::Int).0);
        numbers.extend(known.is_none().then_some((var, read, place)));
        Expr::var(var, faq_table::Type::Int)
    }

    /// With `takes_order`, the key of its order is its first argument.
    fn inputs_of(&mut self, call: &Call, takes_order: bool, scope: &Scope) -> Result<Inputs> {
        let (keys, order): (Vec<Typed>, _) = self.sort_keys(call.order, scope)?.into_iter().unzip();
        let arguments = counted_row(call).map_or(call.arguments.clone(), |parts| parts.iter().collect());
        let given = arguments.into_iter().map(|argument| self.bind(argument, scope));
        let values = keys.into_iter().filter(|_| takes_order).map(Ok).chain(given).collect::<Result<_>>()?;
        let filter = call.node.filter.iter().map(|filter| Ok(self.truth(filter, scope)?.yes)).collect::<Result<_>>()?;
        Ok(Inputs { values, filter, order })
    }

    /// The same for an aggregate of groups, as functions of single rows.
    fn rows_of(&mut self, call: &Call, takes_order: bool, scope: &Scope) -> Result<Inputs> {
        let Some(aggregates) = &mut self.aggregates else {
            let error =
                self.binder.error(ErrorKind::Type, call.node, format!("an aggregate cannot be in {}", self.clause));
            return Err(if self.clause == "WHERE" { error.help("put the condition in HAVING") } else { error });
        };
        let earlier = self.binder.mentioned.len();
        let (mut within, scope) = (Exprs::new(self.binder, "another aggregate"), &Scope { keys: None, ..*scope });
        let inputs = within.inputs_of(call, takes_order, scope)?;
        aggregates.inputs.extend(within.inputs);
        let is_read = |level: &Scope| {
            self.binder.mentioned[earlier..].iter().any(|column| level.columns.as_ptr_range().contains(column))
        };
        if !is_read(scope) && scope.levels().any(is_read) {
            return Err(self.binder.error(
                ErrorKind::Unsupported,
                call.node,
                "an aggregate of only an outer query's columns is not supported",
            ));
        }
        Ok(inputs)
    }
}

/// One call of an aggregate, while it is turned into measures.
pub(super) struct Formula<'e, 'b, 'a> {
    pub(super) exprs: &'e mut Exprs<'b, 'a>,
    /// The call, as it is written.
    pub(super) text: &'e str,
    pub(super) is_distinct: bool,
    pub(super) ignores_nulls: bool,
    pub(super) filter: Vec<Expr>,
    pub(super) order: Vec<SortKey>,
    pub(super) over: Option<Over>,
    /// Rows that agree on this count once.
    pub(super) once: Option<Expr>,
}

/// The value that a quotient has where its divisor is not 0, and otherwise another.
fn unless_zero(divisor: &Typed, quotient: Typed, otherwise: Typed) -> Checked {
    let is_spread = divisor.clone().compare(Comparison::NotEqual, Typed::int(0))?;
    Typed::case(vec![(is_spread.yes, quotient), (is_spread.no, otherwise)], Typed::null(Ty::Real))
}

impl<'e, 'b, 'a> Formula<'e, 'b, 'a> {
    pub(super) fn new(exprs: &'e mut Exprs<'b, 'a>, text: &'e str) -> Self {
        Formula {
            exprs,
            text,
            is_distinct: false,
            ignores_nulls: false,
            filter: vec![],
            order: vec![],
            over: None,
            once: None,
        }
    }

    fn measure(&mut self, fold: Fold, arguments: &[&Expr], ty: Ty) -> Typed {
        let once = self.once.clone().map(|number| number.provided(vec![arguments[0].clone()]));
        let distinct =
            (self.is_distinct && !matches!(fold, Fold::Min | Fold::Max)).then(|| arguments[0].clone()).or(once);
        let measure =
            Measure { fold, arguments: arguments.iter().map(|&argument| argument.clone()).collect(), distinct };
        if let Some(Over { window, frame }) = &self.over {
            return self.exprs.windowed(self.text, window, WindowFunction::Measure(frame.clone(), measure), ty);
        }
        let Aggregates { measures, known, .. } = self.exprs.aggregates.as_mut().expect("aggregates are allowed");
        let digest = arguments[0].digest();
        let found =
            known.among(measures, digest).find(|(_, (_, earlier))| *earlier == measure).map(|(_, &(var, _))| var);
        let var = found.unwrap_or_else(|| {
            known.add(digest, measures.len());
            measures.push((self.exprs.binder.variable(self.text, ty).0, measure));
            measures[measures.len() - 1].0
        });
        Typed::new(Expr::var(var, ty.stored()), ty)
    }

    pub(super) fn holistic(&mut self, aggregate: Holistic, ty: Ty) -> Typed {
        if let Some(Over { window, frame }) = &self.over {
            return self.exprs.windowed(self.text, window, WindowFunction::Holistic(frame.clone(), aggregate), ty);
        }
        let holistics = &mut self.exprs.aggregates.as_mut().expect("aggregates are allowed").holistics;
        let known = holistics.iter().find(|(_, earlier)| *earlier == aggregate).map(|&(var, _)| var);
        let var = known.unwrap_or_else(|| self.exprs.binder.variable(self.text, ty).0);
        holistics.extend(known.is_none().then_some((var, aggregate)));
        Typed::new(Expr::var(var, ty.stored()), ty)
    }

    pub(super) fn count(&mut self, value: &Expr) -> Typed {
        // Arithmetic has a value wherever its operands have, so those are all that a count must see.
        fn operands(expr: &Expr, found: &mut Vec<Expr>) {
            use faq_ir::BinaryOp::{Add, Multiply, Subtract};
            match &expr.node {
                Node::Const(_) => {}
                Node::Binary(Add | Subtract | Multiply, ..) | Node::Unary(..) | Node::Where(..) | Node::And(_) => {
                    expr.children().into_iter().rev().for_each(|operand| operands(operand, found));
                }
                _ => found.push(all([expr.clone()])),
            }
        }
        let mut present = vec![];
        operands(value, &mut present);
        let counted = if self.is_distinct || self.once.is_some() { value.clone() } else { all(present) };
        self.measure(Fold::Count, &[&counted], Ty::Int)
    }

    fn fold(&mut self, fold: Fold, value: &Typed) -> Typed {
        self.measure(fold, &[&value.expr], value.ty)
    }

    /// Leaves arithmetic on the FLOATs of several tables in 64 bits. Rounding each result would mean building the join.
    fn unrounded(&self, expr: &Expr) -> Expr {
        match &expr.node {
            Node::Call(Function::Reals(OfReals::Single), operand) => {
                let mut homes = operand[0].free_vars().into_iter().map(|var| self.exprs.binder.homes.get(&var));
                let first = homes.next();
                if homes.all(|home| Some(home) == first) { expr.clone() } else { self.unrounded(&operand[0]) }
            }
            // A condition must see the values that it would see anywhere else.
            Node::Where(value, condition) => {
                Expr { node: Node::Where(self.unrounded(value).into(), condition.clone()), ty: expr.ty }
            }
            Node::Binary(op, left, right) => Expr::binary(*op, self.unrounded(left), self.unrounded(right), expr.ty),
            Node::Else(first, second) => self.unrounded(first).or_else(self.unrounded(second)),
            _ => expr.clone(),
        }
    }

    fn comoment(&mut self, x: &Typed, y: &Typed) -> Checked {
        let scale = [x, y].iter().filter_map(|value| value.ty.scale()).sum();
        Ok(self.measure(Fold::Comoment, &[&x.expr, &y.expr], Ty::Real).per(Typed::int(power_of_ten(scale))))
    }

    /// Those of `regr_…(y, x)`, and `corr`, see only the rows that have both.
    fn of_pairs(&mut self, name: &str, y: &Typed, x: &Typed) -> Checked {
        let [y, x] = [(y, x), (x, y)]
            .map(|(own, other)| own.clone().map(|value| value.provided(vec![all([other.expr.clone()])])));
        let nan = Typed::constant(faq_table::Value::Real(f64::NAN))?;
        let (xx, yy, xy) = (self.comoment(&x, &x)?, self.comoment(&y, &y)?, self.comoment(&x, &y)?);
        let [mean_x, mean_y] = [&x, &y].map(|value| self.fold(Fold::Sum, value).per(self.count(&x.expr)));
        let slope = xy.clone().arithmetic(Arithmetic::Divide, xx.clone())?;
        let spreads = Typed::of_reals(OfReals::Sqrt, [xx.clone()])?
            .arithmetic(Arithmetic::Multiply, Typed::of_reals(OfReals::Sqrt, [yy.clone()])?)?;
        let correlation = xy.clone().arithmetic(Arithmetic::Divide, spreads.clone())?;
        Ok(match name.trim_start_matches("regr_") {
            "corr" => unless_zero(&spreads, correlation, nan)?,
            "count" => self.count(&x.expr),
            "avgx" => mean_x,
            "avgy" => mean_y,
            "sxx" => xx,
            "syy" => yy,
            "sxy" => xy,
            "slope" => unless_zero(&xx, slope, nan)?,
            "intercept" => {
                let intercept =
                    mean_y.arithmetic(Arithmetic::Subtract, slope.arithmetic(Arithmetic::Multiply, mean_x)?)?;
                unless_zero(&xx, intercept, Typed::null(Ty::Real))?
            }
            _ => unless_zero(
                &xx,
                unless_zero(&yy, Typed::of_reals(OfReals::Pow, [correlation, Typed::int(2)])?, Typed::int(1))?,
                Typed::null(Ty::Real),
            )?,
        })
    }

    /// `values` has as many as the aggregate takes.
    pub(super) fn of(mut self, name: &str, mut values: Vec<Typed>) -> Checked {
        let is_ordered = name == "any_value" && (self.over.is_some() || !self.order.is_empty());
        match name {
            "count_star" | "approx_count_distinct" => return self.of("count", values),
            "min" | "max" if let [value, count] = &values[..] => {
                return self.top(value, value, name == "max", count.clone());
            }
            "geomean" | "geometric_mean" => {
                return Typed::of_reals(OfReals::Exp, [self.of("avg", vec![Typed::of_reals(OfReals::Ln, values)?])?]);
            }
            _ if is_ordered
                || holistic::AGGREGATES.iter().any(|(names, _)| names.split(' ').any(|known| known == name)) =>
            {
                return self.of_holistic(name, values);
            }
            _ => values.resize(values.len().max(1), Typed::int(1)),
        }
        let filter = self.filter.clone();
        let takes_numbers = !["count", "min", "max", "any_value", "bool_and", "bool_or"].contains(&name);
        let prepare = |value: Typed| {
            let value = if takes_numbers { value.labels() } else { value };
            let value = match value.ty {
                _ if name.starts_with("bool") => value.coerce(Ty::Bool)?,
                _ if name.starts_with("count") && name != "count" => value.cast(Ty::Bool)?.cast(Ty::Int)?,
                Ty::Bool | Ty::Null if takes_numbers => value.cast(Ty::Int)?,
                Ty::FLOAT if takes_numbers => value.cast(Ty::Real)?,
                ty if ty.is_duration() && ["sum", "avg", "mean"].contains(&name) => {
                    value.cast(ty.in_a_table().into())?
                }
                ty if takes_numbers && !ty.is_number() => {
                    return Err(format!("`{name}` takes numbers, not {}", ty.described()));
                }
                _ => value,
            };
            Ok(value.map(|value| value.provided(filter.clone())))
        };
        // Rounding keeps the order, so a minimum or a maximum can be rounded afterwards.
        let is_rounded_after = matches!(name, "min" | "max") && values[0].ty == Ty::FLOAT;
        if (takes_numbers || is_rounded_after) && !self.is_distinct {
            values.iter_mut().for_each(|value| value.expr = self.unrounded(&value.expr));
        }
        let values = values.into_iter().map(prepare).collect::<Checked<Vec<_>>>()?;
        let (x, y) = (&values[0], &values[values.len() - 1]);
        Ok(match name {
            "count" => self.count(&x.expr),
            "sum" | "count_if" | "countif" => self.fold(Fold::Sum, x),
            "min" if is_rounded_after => self.fold(Fold::Min, x).single(),
            "max" if is_rounded_after => self.fold(Fold::Max, x).single(),
            "min" | "any_value" | "bool_and" => self.fold(Fold::Min, x),
            "max" | "bool_or" => self.fold(Fold::Max, x),
            "avg" | "mean" if x.ty.is_duration() => Typed::call(
                Function::Quotient(Rounding::TowardsZero),
                [self.fold(Fold::Sum, x), self.count(&x.expr)],
                x.ty,
            ),
            "avg" | "mean" => self.fold(Fold::Sum, x).per(self.count(&x.expr)),
            "weighted_avg" | "wavg" => {
                let weight = y.clone().map(|weight| weight.provided(vec![all([x.expr.clone()])]));
                let total = self.fold(Fold::Sum, &x.clone().arithmetic(Arithmetic::Multiply, y.clone())?);
                total.arithmetic(Arithmetic::Divide, self.fold(Fold::Sum, &weight))?
            }
            "sem" => {
                let (count, squares) = (self.count(&x.expr), self.comoment(x, x)?);
                Typed::of_reals(OfReals::Sqrt, [squares])?.per(count)
            }
            _ if name == "corr" || name.starts_with("regr_") => self.of_pairs(name, x, y)?,
            _ => {
                let count =
                    self.count(&x.expr.clone().provided(values[1..].iter().map(|other| other.expr.clone()).collect()));
                let freedom = count.arithmetic(Arithmetic::Subtract, Typed::int(i32::from(!name.ends_with("pop"))))?;
                let variance = self.comoment(x, y)?.per(freedom);
                if name.starts_with("stddev") { Typed::of_reals(OfReals::Sqrt, [variance])? } else { variance }
            }
        })
    }
}
