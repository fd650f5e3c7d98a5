//! The functions that give tables: the readers of files, `unnest`, and ranges.

use faq_base::diagnostic::ErrorKind;
use faq_table::{Column, Field, Table, Value};
use sqlparser::ast::{BinaryOperator, Expr, FunctionArg, FunctionArgExpr, Ident};

use super::expr::Exprs;
use super::read_options::Request;
use super::{Binder, Relation, Scope};
use crate::typed::{Ty, Typed};
use crate::{Result, functions};

/// A range lists its rows, 8 bytes each.
const MAX_RANGE: i128 = 1 << 28;

/// The start, the step and the number of the integers up to an end, or from a start, or also with a step.
fn range(arguments: &[Value], has_end: bool) -> Option<[i128; 3]> {
    let small =
        |value: &Value| if let Value::Int(int) = value { i64::try_from(int).ok().map(i128::from) } else { None };
    let [start, end, step] = match arguments.iter().map(small).collect::<Option<Vec<_>>>()?[..] {
        [end] => [0, end, 1],
        [start, end] => [start, end, 1],
        ref all => all.try_into().ok()?,
    };
    let past = end + step.signum() * i128::from(has_end);
    Some([start, step, (past - start + step - step.signum()).checked_div(step)?])
}

impl Binder<'_> {
    /// `unnest` of a list, or a range that is no constant one of integers. `None` for one that is.
    fn listed_function(
        &mut self,
        name: &Ident,
        args: &[FunctionArg],
        with_ordinality: bool,
        scope: &Scope,
    ) -> Result<Option<Relation>> {
        let (function, mut exprs) = (&name.value.to_lowercase()[..], Exprs::new(self, "FROM"));
        let value = |argument: &FunctionArg| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => exprs.operand(expr, scope),
            _ => Err(exprs.binder.error_at(
                ErrorKind::Unsupported,
                name,
                format!("`{argument}` is not supported as an argument of `{function}`"),
            )),
        };
        let mut values = args.iter().map(value).collect::<Result<Vec<_>>>()?;
        let (inputs, is_plain) =
            (exprs.inputs, |value: &Typed| value.ty == Ty::Int && value.expr.as_constant().is_some());
        let list = match function {
            "unnest" => functions::check_count(function, values.len(), (1, 1)).map(|()| values.remove(0)),
            _ if values.iter().all(is_plain) && !with_ordinality => return Ok(None),
            _ => functions::apply(function, values),
        };
        let mut rows = list
            .and_then(|list| self.elements(function, list))
            .map_err(|message| self.error_at(ErrorKind::Type, name, message))?;
        rows.columns.truncate(1 + usize::from(with_ordinality));
        self.rename_as(&mut rows, name, &[])?;
        rows.join.inputs.splice(0..0, inputs);
        Ok(Some(rows))
    }

    pub(super) fn table_function(
        &mut self,
        name: &Ident,
        args: &[FunctionArg],
        with_ordinality: bool,
        alias: Option<&str>,
        scope: &Scope,
        reads_all: bool,
    ) -> Result<Relation> {
        let function = &name.value.to_lowercase()[..];
        if matches!(function, "unnest" | "range" | "generate_series")
            && let Some(rows) = self.listed_function(name, args, with_ordinality, scope)?
        {
            return Ok(rows);
        }
        self.refuse(&[(with_ordinality, "ORDINALITY of a file")])?;
        let (ty, most) = match function {
            "read_csv" | "read_csv_auto" | "read_parquet" | "read_xlsx" | "read_arrow" | "read_json"
            | "read_json_auto" | "read_ndjson" => (Ty::Text, 1),
            "range" | "generate_series" => (Ty::Int, 3),
            _ => {
                return Err(self.error_at(
                    ErrorKind::Unsupported,
                    name,
                    format!("the table function `{function}` is not supported"),
                ));
            }
        };
        let (mut values, mut request, mut unnamed) = (vec![], Request::default(), 0);
        for argument in args {
            let (option, value) = match argument {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(Expr::BinaryOp { left, op: BinaryOperator::Eq, right }))
                    if let Expr::Identifier(option) = &**left =>
                {
                    (Some(option), Some(&**right))
                }
                FunctionArg::Unnamed(FunctionArgExpr::Expr(value)) => (None, Some(value)),
                FunctionArg::Named { name, arg: FunctionArgExpr::Expr(value), operator: _ } => {
                    (Some(name), Some(value))
                }
                _ => (None, None),
            };
            unnamed += usize::from(option.is_none());
            let understood = match (option, value) {
                (None, Some(expr)) if ty == Ty::Text => {
                    let paths = self.texts(expr)?.filter(|paths| !paths.is_empty());
                    paths.map(|paths| request.file.paths.extend(paths.into_iter().map(Into::into)))
                }
                (None, Some(expr)) => self.constant(expr, ty)?.map(|value| values.push(value)),
                (Some(option), Some(expr)) if ty == Ty::Text => {
                    self.set_option(&mut request, &option.value.to_lowercase(), expr)?
                }
                _ => None,
            };
            let message = || format!("`{argument}` is not supported as an argument of `{function}`");
            understood.ok_or_else(|| self.error_at(ErrorKind::Unsupported, name, message()))?;
        }
        functions::check_count(function, unnamed, (1, most))
            .map_err(|message| self.error_at(ErrorKind::Arity, name, message))?;
        if let Some(first) = request.file.paths.first().map(|path| path.display().to_string()) {
            request.complete();
            return self.file(name, &first, &request, alias, reads_all);
        }
        let unfit = || self.error_at(ErrorKind::Type, name, "a range has integers of 64 bits, and a step other than 0");
        let [start, step, count] = range(&values, function != "range").ok_or_else(unfit)?;
        if count > MAX_RANGE {
            let error = self.error_at(
                ErrorKind::TooLarge,
                name,
                format!("the range has {count} rows, and the limit is {MAX_RANGE}"),
            );
            return Err(error.help("a product of two ranges is never built, and may be far larger"));
        }
        let numbers = Column::Int((0..count.max(0) as usize).map(|row| (start + row as i128 * step) as i64).collect());
        let table = Table { rows: numbers.len(), fields: vec![Field::new("", numbers)] };
        self.listed(name, alias.unwrap_or(function), vec![function.to_owned()], &[0], table, |_, table| {
            faq_ir::Source::Values(table)
        })
    }
}
