//! The functions that give tables: the readers of files, and ranges of integers.

use faq_syntax::ErrorKind;
use faq_table::{Column, Field, Table, Value};
use sqlparser::ast::{FunctionArg, FunctionArgExpr, Ident, TableFunctionArgs};

use super::advice::advised;
use super::{Binder, Relation};
use crate::database::File;
use crate::typed::Ty;
use crate::{Result, functions};

/// A range lists its rows, 8 bytes each.
const MAX_RANGE: i128 = 1 << 28;

/// The integers of an end, or a start and an end, or those and a step.
fn range(arguments: &[Value], has_end: bool) -> Option<Vec<i64>> {
    let small =
        |value: &Value| if let Value::Int(int) = value { i64::try_from(int).ok().map(i128::from) } else { None };
    let [start, end, step] = match arguments.iter().map(small).collect::<Option<Vec<_>>>()?[..] {
        [end] => [0, end, 1],
        [start, end] => [start, end, 1],
        ref all => all.try_into().ok()?,
    };
    let past = end + step.signum() * i128::from(has_end);
    let count = (past - start + step - step.signum()).checked_div(step).filter(|&count| count <= MAX_RANGE)?;
    Some((0..count).map(|number| (start + number * step) as i64).collect())
}

impl Binder<'_> {
    pub(super) fn table_function(
        &mut self,
        name: &Ident,
        arguments: &TableFunctionArgs,
        alias: Option<&str>,
        reads_all: bool,
    ) -> Result<Relation> {
        let (TableFunctionArgs { args, settings }, function) = (arguments, &name.value.to_lowercase()[..]);
        self.refuse(&[(settings.is_some(), "SETTINGS")])?;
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
        let (mut values, mut file) = (vec![], File::default());
        for argument in args {
            let understood = match argument {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => {
                    self.constant(expr, ty)?.map(|value| values.push(value))
                }
                FunctionArg::Named { name, arg: FunctionArgExpr::Expr(expr), operator: _ } if ty == Ty::Text => {
                    let option = name.value.to_lowercase();
                    let value = type_of(&option).map(|ty| self.constant(expr, ty)).transpose()?.flatten();
                    value.and_then(|value| set(&mut file, &option, value))
                }
                _ => None,
            };
            let error = || {
                let message = format!("`{argument}` is not supported as an argument of `{function}`");
                let option = argument.to_string().to_lowercase();
                advised(
                    self.error_at(ErrorKind::Unsupported, name, message),
                    option.split(' ').next().unwrap_or_default(),
                )
            };
            understood.ok_or_else(error)?;
        }
        functions::check_count(function, values.len(), (1, most))
            .map_err(|message| self.error_at(ErrorKind::Arity, name, message))?;
        if let [Value::Text(path)] = &values[..] {
            return self.file(name, path, &File { path: path.into(), ..file }, alias, reads_all);
        }
        let message = || format!("a range has a step other than 0, and at most {MAX_RANGE} integers of 64 bits");
        let numbers =
            range(&values, function != "range").ok_or_else(|| self.error_at(ErrorKind::Type, name, message()))?;
        let table = Table { rows: numbers.len(), fields: vec![Field::new("", Column::Int(numbers.into()))] };
        self.stored(name, alias.unwrap_or(function), vec![function.to_owned()], &[0], table)
    }
}

fn type_of(option: &str) -> Option<Ty> {
    match option {
        "header" | "blank_rows" | "all_varchar" | "hive_partitioning" => Some(Ty::Bool),
        "skip" => Some(Ty::Int),
        "delim" | "sep" | "nullstr" | "encoding" | "decimal_separator" | "dateformat" | "sheet" => Some(Ty::Text),
        _ => None,
    }
}

/// `None` if the option cannot have the value.
fn set(file: &mut File, option: &str, value: Value) -> Option<()> {
    match (option, value) {
        ("header", Value::Bool(header)) => file.header = Some(header),
        ("blank_rows", Value::Bool(are_rows)) => file.blank_rows = Some(are_rows),
        ("all_varchar", Value::Bool(is_all_text)) => file.is_all_text = is_all_text,
        ("hive_partitioning", Value::Bool(true)) => {}
        ("skip", Value::Int(lines)) => file.skip = Some(lines.try_into().ok()?),
        ("nullstr", Value::Text(text)) => file.null = Some(text),
        ("encoding", Value::Text(text)) => file.encoding = Some(text),
        ("sheet", Value::Text(text)) => file.sheet = Some(text),
        ("decimal_separator", Value::Text(text)) if matches!(&*text, "." | ",") => file.decimal = Some(text),
        ("dateformat", Value::Text(format)) => file.dates = Some(date_order(&format)?),
        ("delim" | "sep", Value::Text(text)) => file.delimiter = Some(text.replace("\\t", "\t").parse().ok()?),
        _ => return None,
    }
    Some(())
}

/// The order in a format like `%d/%m/%Y`, whose three parts must be set apart.
fn date_order(format: &str) -> Option<String> {
    let initial = |part: &str| match part {
        "%d" => Some('d'),
        "%m" | "%b" | "%B" => Some('m'),
        "%y" | "%Y" => Some('y'),
        _ => None,
    };
    let format = format.replace("%-", "%");
    let parts = format.split(['/', '.', '-', ',', ' ']).filter(|part| !part.is_empty());
    parts.map(initial).collect::<Option<String>>().filter(|order| matches!(&**order, "dmy" | "mdy" | "ymd"))
}
