//! Function calls, and among them the aggregates. Each of those is a formula of counts, sums, minima, maxima and
//! comoments.

use faq_base::diagnostic::ErrorKind;
use faq_ir::function::{OfReals, Rounding};
use faq_ir::{Comparison, Expr, Fold, Function, Input, Measure, Node, Positions, Var};
use faq_table::power_of_ten;
use sqlparser::ast::{self, DuplicateTreatment, FunctionArg, FunctionArgExpr, FunctionArgumentList, FunctionArguments};

use super::advice::advised;
use super::expr::Exprs;
use super::{Binder, Scope};
use crate::typed::{Arithmetic, Checked, Ty, Typed, all};
use crate::{Result, functions};

const OF_ONE: &str = "count count_if countif sum avg mean min max any_value bool_and bool_or \
    var_samp variance var_pop stddev_samp stddev stddev_pop";
const OF_TWO: &str = "covar_samp covar_pop corr";

/// The aggregates of one select.
#[derive(Default)]
pub(super) struct Aggregates {
    pub(super) measures: Vec<(Var, Measure)>,
    /// An index of the measures, by their first arguments.
    known: Positions,
    /// The subqueries in their arguments.
    pub(super) inputs: Vec<Input>,
}

impl Exprs<'_, '_> {
    pub(super) fn call(&mut self, call: &ast::Function, scope: &Scope) -> Result<Typed> {
        let ast::Function { name, uses_odbc_syntax: _, parameters, args, within_group, filter, null_treatment, over } =
            call;
        let no_arguments = FunctionArgumentList { duplicate_treatment: None, args: vec![], clauses: vec![] };
        let FunctionArgumentList { duplicate_treatment, args, clauses } = match args {
            FunctionArguments::List(list) => list,
            FunctionArguments::None => &no_arguments,
            FunctionArguments::Subquery(_) => {
                return Err(self.binder.error(ErrorKind::Syntax, name, "a subquery needs parentheses of its own"));
            }
        };
        if over.is_some() {
            let message = format!("window functions are not supported: `{name}` has OVER");
            return Err(advised(self.binder.error(ErrorKind::Unsupported, name, message), "OVER"));
        }
        let (written, is_distinct) =
            (self.binder.name(name)?, *duplicate_treatment == Some(DuplicateTreatment::Distinct));
        let name = &written.value.to_lowercase();
        let unknown = |binder: &Binder| {
            let message = format!("the function `{name}` is not supported");
            advised(binder.error_at(ErrorKind::Unsupported, written, message), name)
        };
        let known = || functions::names().chain(OF_ONE.split_whitespace()).chain(OF_TWO.split(' '));
        // An unknown function is reported as such, and not for its clauses.
        if !(clauses.is_empty() && within_group.is_empty()) && known().all(|known_name| known_name != name) {
            return Err(unknown(self.binder));
        }
        self.binder.refuse(&[
            (*parameters != FunctionArguments::None, "a second list of arguments"),
            (!within_group.is_empty(), "WITHIN GROUP"),
            (null_treatment.is_some(), "ignoring or respecting NULLS"),
            (!clauses.is_empty(), &clauses.first().map_or(String::new(), |clause| format!("`{clause}` within a call"))),
        ])?;
        let args = match &args[..] {
            [FunctionArg::Unnamed(FunctionArgExpr::Wildcard)] if name == "count" && !is_distinct => &[],
            args => args,
        };
        let plain = |argument| match argument {
            &FunctionArg::Unnamed(FunctionArgExpr::Expr(ref expr)) => Ok(expr),
            _ => Err(self.binder.error_at(
                ErrorKind::Unsupported,
                written,
                format!("`{argument}` is not supported as an argument of `{name}`"),
            )),
        };
        let arguments = args.iter().map(plain).collect::<Result<Vec<_>>>()?;

        let Some(count) =
            [OF_ONE, OF_TWO].iter().position(|names| names.split_whitespace().any(|listed| listed == name))
        else {
            let values = arguments.iter().map(|argument| self.operand(argument, scope)).collect::<Result<_>>()?;
            let Some(value) = functions::call(name, values) else {
                // A name that has advice is well known, so it is not taken for a misspelling of another.
                let error = unknown(self.binder);
                return Err(if error.help.is_some() { error } else { error.suggest(name, known()) });
            };
            self.binder.refuse(&[
                (is_distinct, "DISTINCT outside an aggregate"),
                (filter.is_some(), "FILTER outside an aggregate"),
            ])?;
            return self.binder.check(call, value);
        };
        let least = if name == "count" && !is_distinct { 0 } else { count + 1 };
        self.binder.check(call, functions::check_count(name, arguments.len(), (least, count + 1)))?;
        self.binder.refuse(&[(is_distinct && count > 0, "DISTINCT over two arguments")])?;
        let (values, condition) = self.rows_of(call, &arguments, scope)?;
        let result = Formula { exprs: self, name: &call.to_string(), is_distinct }.of(name, values, condition);
        self.binder.check(call, result)
    }

    /// The arguments of an aggregate, and its filter, as functions of single rows.
    fn rows_of(
        &mut self,
        call: &ast::Function,
        arguments: &[&ast::Expr],
        scope: &Scope,
    ) -> Result<(Vec<Typed>, Vec<Expr>)> {
        let Some(aggregates) = &mut self.aggregates else {
            let error = self.binder.error(ErrorKind::Type, call, format!("an aggregate cannot be in {}", self.clause));
            return Err(if self.clause == "WHERE" { error.help("put the condition in HAVING") } else { error });
        };
        let earlier = self.binder.mentioned.len();
        let (mut within, scope) = (Exprs::new(self.binder, "another aggregate"), &Scope { keys: None, ..*scope });
        let values = arguments.iter().map(|argument| within.bind(argument, scope)).collect::<Result<Vec<_>>>()?;
        let condition =
            call.filter.iter().map(|filter| Ok(within.truth(filter, scope)?.yes)).collect::<Result<Vec<_>>>()?;
        aggregates.inputs.extend(within.inputs);
        let is_read = |level: &Scope| {
            self.binder.mentioned[earlier..].iter().any(|column| level.columns.as_ptr_range().contains(column))
        };
        if !is_read(scope) && scope.levels().any(is_read) {
            return Err(self.binder.error(
                ErrorKind::Unsupported,
                call,
                "an aggregate of only an outer query's columns is not supported",
            ));
        }
        Ok((values, condition))
    }
}

/// One call of an aggregate, while it is turned into measures.
struct Formula<'e, 'b, 'a> {
    exprs: &'e mut Exprs<'b, 'a>,
    name: &'e str,
    is_distinct: bool,
}

impl Formula<'_, '_, '_> {
    fn measure(&mut self, fold: Fold, arguments: &[&Expr], ty: Ty) -> Typed {
        let distinct = (self.is_distinct && !matches!(fold, Fold::Min | Fold::Max)).then(|| arguments[0].clone());
        let measure =
            Measure { fold, arguments: arguments.iter().map(|&argument| argument.clone()).collect(), distinct };
        let Aggregates { measures, known, .. } = self.exprs.aggregates.as_mut().expect("aggregates are allowed");
        let digest = arguments[0].digest();
        let found =
            known.among(measures, digest).find(|(_, (_, earlier))| *earlier == measure).map(|(_, &(var, _))| var);
        let var = found.unwrap_or_else(|| {
            known.add(digest, measures.len());
            measures.push((self.exprs.binder.variable(self.name, ty).0, measure));
            measures[measures.len() - 1].0
        });
        Typed::new(Expr::var(var, ty.stored()), ty)
    }

    fn count(&mut self, value: &Expr) -> Typed {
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
        let counted = if self.is_distinct { value.clone() } else { all(present) };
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

    fn of(mut self, name: &str, mut values: Vec<Typed>, filter: Vec<Expr>) -> Checked {
        values.resize(values.len().max(1), Typed::int(1));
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
            "corr" => {
                let [x, y] = [(x, y), (y, x)].map(|(argument, other)| {
                    argument.clone().map(|value| value.provided(vec![all([other.expr.clone()])]))
                });
                let spread = |formula: &mut Self, value: &Typed| {
                    Typed::of_reals(OfReals::Sqrt, [formula.comoment(value, value)?])
                };
                let spreads = spread(&mut self, &x)?.arithmetic(Arithmetic::Multiply, spread(&mut self, &y)?)?;
                let is_spread = spreads.clone().compare(Comparison::NotEqual, Typed::int(0))?;
                let undefined = Typed::constant(faq_table::Value::Real(f64::NAN))?;
                let quotient = self.comoment(&values[0], &values[1])?.arithmetic(Arithmetic::Divide, spreads)?;
                Typed::case(vec![(is_spread.yes, quotient), (is_spread.no, undefined)], Typed::null(Ty::Real))?
            }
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
