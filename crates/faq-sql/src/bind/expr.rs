//! Binds scalar expressions: resolves their names and checks their types.

use std::collections::HashMap;

use faq_base::diagnostic::{Error, ErrorKind};
use faq_ir::function::{OfReals, parse_decimal};
use faq_ir::{Comparison, Expr, Input, UnaryOp, Var, WindowCall};
use faq_table::{MAX_DIGITS, Value};
use sqlparser::ast::{
    self, BinaryOperator, CastKind, CeilFloorKind, DateTimeField, Expr as Sql, InTarget, TrimWhereField, UnaryOperator,
};

use super::aggregate::Aggregates;
use super::extend::Unnest;
use super::scope::Meaning;
use super::{Binder, Column, Scope};
use crate::typed::{Arithmetic, Checked, Declared, Truth, Ty, Typed, with_rows_looked_up};
use crate::{Result, functions};

/// The most nodes in an expression. `CASE` and the like repeat their operands, so nesting them multiplies.
const MAX_PARTS: usize = 1_000_000;

/// Binds the expressions of one clause.
pub(super) struct Exprs<'b, 'a> {
    pub(super) binder: &'b mut Binder<'a>,
    /// For messages.
    pub(super) clause: &'static str,
    /// Their subqueries.
    pub(super) inputs: Vec<Input>,
    /// `None` in a clause that allows no aggregates.
    pub(super) aggregates: Option<Aggregates>,
    /// The same for window functions.
    pub(super) windows: Option<Vec<(Var, WindowCall)>>,
    /// And for `unnest`.
    pub(super) unnests: Option<Vec<Unnest>>,
    /// The aliases that have been bound, by their expression and by whether that was after grouping.
    pub(super) aliases: HashMap<(*const Sql, bool), BoundAlias>,
    /// How often an alias that has a subquery was used again.
    pub(super) reused_subqueries: usize,
}

#[derive(Clone)]
pub(super) struct BoundAlias {
    value: Typed,
    /// The columns that it names.
    mentioned: Vec<*const Column>,
    has_subquery: bool,
}

fn comparison(operator: &BinaryOperator) -> Option<Comparison> {
    Some(match operator {
        BinaryOperator::Eq => Comparison::Equal,
        BinaryOperator::NotEq => Comparison::NotEqual,
        BinaryOperator::Lt => Comparison::Less,
        BinaryOperator::LtEq => Comparison::LessOrEqual,
        BinaryOperator::Gt => Comparison::Greater,
        BinaryOperator::GtEq => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

fn arithmetic(operator: &BinaryOperator) -> Option<Arithmetic> {
    Some(match operator {
        BinaryOperator::Plus => Arithmetic::Add,
        BinaryOperator::Minus => Arithmetic::Subtract,
        BinaryOperator::Multiply => Arithmetic::Multiply,
        BinaryOperator::Divide => Arithmetic::Divide,
        BinaryOperator::DuckIntegerDivide => Arithmetic::Quotient,
        BinaryOperator::Modulo => Arithmetic::Remainder,
        _ => return None,
    })
}

/// With an exponent it is a real, with a point a decimal.
fn number(text: &str) -> Checked {
    let (text, unreadable) = (text.replace('_', ""), || format!("`{text}` is not a number"));
    if text.contains(['e', 'E']) {
        return Typed::constant(Value::Real(text.parse().map_err(|_| unreadable())?));
    }
    let (digits, scale) = parse_decimal(&text).ok_or_else(unreadable)?;
    Ok(Typed::int(digits).times(1, if text.contains('.') { Ty::Decimal(scale) } else { Ty::Int }))
}

impl<'b, 'a> Exprs<'b, 'a> {
    pub(super) fn new(binder: &'b mut Binder<'a>, clause: &'static str) -> Self {
        Exprs {
            binder,
            clause,
            inputs: vec![],
            aggregates: None,
            windows: None,
            unnests: None,
            aliases: HashMap::new(),
            reused_subqueries: 0,
        }
    }

    pub(super) fn bind(&mut self, expr: &Sql, scope: &Scope) -> Result<Typed> {
        self.binder.descend()?;
        let value = self.value(expr, scope);
        self.binder.depth -= 1;
        let value = value?;
        // A chain only adds to its operands, and need not be gone through at each link.
        let is_chain = matches!(expr, Sql::BinaryOp { op, .. } if comparison(op).is_none());
        if !is_chain && value.expr.descendants().nth(MAX_PARTS).is_some() {
            return Err(self.binder.error(
                ErrorKind::TooLarge,
                expr,
                format!("written out, the expression has more than {MAX_PARTS} parts"),
            ));
        }
        Ok(if matches!(expr, Sql::BinaryOp { op: BinaryOperator::And | BinaryOperator::Or, .. }) {
            value
        } else {
            value.folded()
        })
    }

    pub(super) fn truth(&mut self, expr: &Sql, scope: &Scope) -> Result<Truth> {
        let value = self.bind(expr, scope)?;
        self.binder.check(expr, value.truth())
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Sql>, scope: &Scope) -> Result<Vec<Typed>> {
        exprs.into_iter().map(|expr| self.operand(expr, scope)).collect()
    }

    /// A value that its operation may copy.
    pub(super) fn operand(&mut self, expr: &Sql, scope: &Scope) -> Result<Typed> {
        let value = self.bind(expr, scope)?;
        self.binder.copyable(value)
    }

    /// The value of an alias, which is bound only when it is first used.
    fn alias(&mut self, expr: &Sql, scope: &Scope) -> Result<Typed> {
        let (key, mentions, uses) =
            ((std::ptr::from_ref(expr), scope.keys.is_some()), self.binder.mentioned.len(), self.subquery_uses());
        if let Some(known) = self.aliases.get(&key) {
            self.binder.mentioned.extend(&known.mentioned);
            self.reused_subqueries += usize::from(known.has_subquery);
            return Ok(known.value.clone());
        }
        let (value, mut mentioned) = (self.operand(expr, scope)?, self.binder.mentioned[mentions..].to_vec());
        mentioned.sort_unstable();
        mentioned.dedup();
        self.aliases
            .insert(key, BoundAlias { value: value.clone(), mentioned, has_subquery: self.subquery_uses() > uses });
        Ok(value)
    }

    pub(super) fn forget_aliases_with_subqueries(&mut self) {
        if self.subquery_uses() > 0 {
            self.aliases.retain(|_, alias| !alias.has_subquery);
        }
    }

    fn subquery_uses(&self) -> usize {
        self.inputs.len() + self.reused_subqueries
    }

    /// The values of a list in parentheses, or the one of anything else.
    pub(super) fn row(&mut self, expr: &Sql, scope: &Scope) -> Result<Vec<Typed>> {
        match expr {
            Sql::Tuple(parts) if !parts.is_empty() => self.all(parts, scope),
            _ => self.all([expr], scope),
        }
    }

    fn unsupported(&self, expr: &Sql) -> Error {
        match expr {
            Sql::BinaryOp { op, .. } => {
                self.binder.error(ErrorKind::Unsupported, expr, format!("the operator `{op}` is not supported"))
            }
            Sql::Collate { .. } => self.binder.unsupported("COLLATE"),
            _ => self.binder.error(ErrorKind::Unsupported, expr, format!("`{expr}` is not supported")),
        }
    }

    fn value(&mut self, expr: &Sql, scope: &Scope) -> Result<Typed> {
        let checked = match expr {
            Sql::Nested(inner) | Sql::UnaryOp { op: UnaryOperator::Plus, expr: inner } => {
                return self.bind(inner, scope);
            }
            Sql::Identifier(name) => return self.name(None, name, scope),
            Sql::CompoundIdentifier(names) => return self.path(&Vec::from_iter(names), expr, scope),
            Sql::CompoundFieldAccess { root, access_chain } => {
                // The names at its start may be those of a table and a column.
                fn name(part: &Sql) -> Option<&ast::Ident> {
                    if let Sql::Identifier(name) = part { Some(name) } else { None }
                }
                let dotted = access_chain
                    .iter()
                    .map_while(|access| if let ast::AccessExpr::Dot(part) = access { name(part) } else { None });
                let names = name(root).map_or(vec![], |first| [first].into_iter().chain(dotted).collect());
                let mut value =
                    if names.is_empty() { self.bind(root, scope)? } else { self.path(&names, expr, scope)? };
                for access in &access_chain[names.len().saturating_sub(1)..] {
                    let whole = self.binder.copyable(value)?;
                    let part = self.accessed(whole, access, scope)?;
                    value = self.binder.check(expr, part)?;
                }
                Ok(value)
            }
            Sql::Array(ast::Array { elem, named: _ }) => Typed::list(self.all(elem, scope)?),
            Sql::Tuple(parts) if !parts.is_empty() => functions::apply("row", self.all(parts, scope)?),
            Sql::Dictionary(fields) if !fields.is_empty() => {
                let values = self.all(fields.iter().map(|field| &*field.value), scope)?;
                Typed::of_fields(fields.iter().map(|field| field.key.value.clone()).zip(values).collect())
            }
            Sql::UnaryOp { op: UnaryOperator::BitwiseNot, expr } => {
                functions::apply("xor", [self.bind(expr, scope)?, Typed::int(-1)])
            }
            Sql::Function(call) => return self.call(call, scope),
            Sql::Subquery(query) => return self.scalar(query, scope),
            Sql::Value(value) if matches!(&value.value, ast::Value::Number(digits, _) if digits.len() > MAX_DIGITS) => {
                let message = format!("a number may be written with at most {MAX_DIGITS} digits");
                return Err(self.binder.error(ErrorKind::TooLarge, expr, message));
            }
            Sql::Value(value) => self.literal(&value.value).ok_or_else(|| self.unsupported(expr))?,
            Sql::TypedString(ast::TypedString { data_type, value, uses_odbc_syntax: _ }) => {
                let text = self.literal(&value.value).ok_or_else(|| self.unsupported(expr))?;
                Declared::new(data_type).and_then(|declared| text?.cast_as(&declared)?.evaluated())
            }
            _ if let Some(parts) = self.interval(expr, scope)? => parts.and_then(functions::one_interval),
            Sql::Cast { kind, expr: value, data_type, format: None } => {
                let (value, is_tried) =
                    (self.bind(value, scope)?, matches!(kind, CastKind::TryCast | CastKind::SafeCast));
                Declared::new(data_type)
                    .map(|declared| declared.in_zone_of(value.ty))
                    .and_then(|declared| if is_tried { value.try_cast_as(&declared) } else { value.cast_as(&declared) })
            }
            Sql::UnaryOp { op: UnaryOperator::Minus, expr } => self.bind(expr, scope)?.signed(UnaryOp::Negate),
            Sql::BinaryOp { left, op, right } if let Some(operator) = arithmetic(op) => {
                let is_sum = matches!(operator, Arithmetic::Add | Arithmetic::Subtract);
                let parts = match if is_sum { self.interval(right, scope)? } else { None } {
                    Some(parts) => parts,
                    None => Ok(vec![self.bind(right, scope)?]),
                };
                let left = self.bind(left, scope)?;
                parts.and_then(|parts| {
                    parts.into_iter().try_fold(left, |left, right| left.arithmetic(operator, right.folded()))
                })
            }
            Sql::BinaryOp { left, op: BinaryOperator::PGExp, right } => {
                Typed::of_reals(OfReals::Pow, self.all([&**left, right], scope)?)
            }
            Sql::Case { case_token: _, end_token: _, operand, conditions, else_result } => {
                let operand = self.all(operand.as_deref(), scope)?.pop();
                let mut arms = vec![];
                for ast::CaseWhen { condition, result } in conditions {
                    let value = self.bind(condition, scope)?;
                    let truth = operand.clone().map_or_else(
                        || value.clone().truth(),
                        |subject| subject.compare(Comparison::Equal, value.clone()),
                    );
                    arms.push((self.binder.check(condition, truth)?.yes, self.bind(result, scope)?));
                }
                Typed::case(
                    arms,
                    self.all(else_result.as_deref(), scope)?.pop().unwrap_or_else(|| Typed::null(Ty::Null)),
                )
            }
            _ if let Some((name, arguments)) = self.as_call(expr, scope)? => functions::apply(name, arguments),
            _ => self.predicate(expr, scope)?.map(Typed::from),
        };
        self.binder.check(expr, checked)
    }

    /// A column, perhaps after its table's name, and then fields within it.
    fn path(&mut self, names: &[&ast::Ident], expr: &Sql, scope: &Scope) -> Result<Typed> {
        let is_struct = |value: &Typed| value.ty.fields().is_some();
        let (value, fields) = match names {
            [table, name, fields @ ..] => match self.name(Some(table), name, scope) {
                Ok(value) => (value, fields),
                Err(error) => (self.name(None, table, scope).ok().filter(is_struct).ok_or(error)?, &names[1..]),
            },
            _ => (self.name(None, names[0], scope)?, &[][..]),
        };
        self.binder.check(expr, fields.iter().try_fold(value, |value, field| value.field(&field.value)))
    }

    fn name(&mut self, table: Option<&ast::Ident>, name: &ast::Ident, scope: &Scope) -> Result<Typed> {
        match self.binder.resolve(scope, table, name) {
            Ok(Meaning::Column(column)) => {
                self.binder.ensure_readable(column.value(), &self.binder.script.between(name.span))?;
                self.binder.mentioned.push(std::ptr::from_ref(column));
                Ok(column.value().clone())
            }
            Ok(Meaning::Alias(expr, scope)) => self.alias(expr, &scope),
            Err(error) => {
                let is_word = table.is_none() && name.value.to_lowercase().starts_with("current_");
                functions::call(&name.value.to_lowercase(), vec![])
                    .filter(|_| is_word)
                    .and_then(Checked::ok)
                    .ok_or(error)
            }
        }
    }

    fn literal(&self, value: &ast::Value) -> Option<Checked> {
        Some(match value {
            ast::Value::Number(text, false) => number(text),
            ast::Value::SingleQuotedString(text) | ast::Value::EscapedStringLiteral(text) => Ok(Typed::text(text)),
            ast::Value::DollarQuotedString(text) => Ok(Typed::text(&text.value)),
            ast::Value::Boolean(truth) => Typed::constant(Value::Bool(*truth)),
            ast::Value::Null => Ok(Typed::null(Ty::Null)),
            ast::Value::Placeholder(name) => match self.binder.parameters.get(&name[1..]) {
                Some(value) => value.clone().map_or(Ok(Typed::null(Ty::Null)), |value| {
                    Typed::constant(value).map(|constant| Typed { is_parameter: true, ..constant })
                }),
                None => Err(format!("no value is bound to the parameter {name}")),
            },
            _ => return None,
        })
    }

    /// The months, the days and the rest of an interval, as far as it has them, if `expr` is written as one.
    fn interval(&mut self, expr: &Sql, scope: &Scope) -> Result<Option<Checked<Vec<Typed>>>> {
        let interval = match expr {
            Sql::Interval(interval) => interval,
            Sql::Cast { expr, data_type: ast::DataType::Interval { fields: None, precision: None }, .. }
                if let Sql::Value(value) = &**expr
                    && let Some(text) = value.value.clone().into_string() =>
            {
                return Ok(Some(functions::parse_interval(&text)));
            }
            _ => return Ok(None),
        };
        let ast::Interval { value, leading_field, leading_precision, last_field, fractional_seconds_precision } =
            interval;
        let has_precision = leading_precision.is_some() || fractional_seconds_precision.is_some();
        self.binder
            .refuse(&[(has_precision, "a precision of an INTERVAL"), (last_field.is_some(), "TO in an interval")])?;
        let count = self.bind(value, scope)?;
        Ok(Some(match (leading_field, count.expr.as_constant()) {
            (Some(unit), _) => functions::interval(count, &unit.to_string()).map(|interval| vec![interval]),
            (None, Some(Value::Text(text))) => functions::parse_interval(text),
            _ => Err("the interval needs a unit, as in INTERVAL 3 DAY".into()),
        }))
    }

    /// The function and the arguments of a call that has a syntax of its own.
    fn as_call(&mut self, expr: &Sql, scope: &Scope) -> Result<Option<(&'static str, Vec<Typed>)>> {
        const WHOLE: CeilFloorKind = CeilFloorKind::DateTimeField(DateTimeField::NoDateTime);
        Ok(Some(match expr {
            Sql::BinaryOp { left, op: BinaryOperator::StringConcat, right } => {
                ("||", self.all([&**left, right], scope)?)
            }
            Sql::BinaryOp { left, op, right }
                if let Some(name) = ["&", "|", "<<", ">>"].into_iter().find(|name| op.to_string() == *name) =>
            {
                (name, self.all([&**left, right], scope)?)
            }
            Sql::Ceil { expr, field } if *field == WHOLE => ("ceil", self.all([&**expr], scope)?),
            Sql::Floor { expr, field } if *field == WHOLE => ("floor", self.all([&**expr], scope)?),
            Sql::AtTimeZone { timestamp, time_zone } => ("timezone", self.all([&**time_zone, timestamp], scope)?),
            Sql::Position { expr, r#in } => ("strpos", self.all([&**r#in, expr], scope)?),
            Sql::Extract { field, syntax: _, expr } => {
                ("date_part", vec![Typed::text(field.to_string().trim_matches('\'')), self.bind(expr, scope)?])
            }
            Sql::Substring { expr, substring_from, substring_for, special: _, shorthand: _ } => {
                let text = self.bind(expr, scope)?;
                let start = self.all(substring_from.as_deref(), scope)?.pop().unwrap_or_else(|| Typed::int(1));
                ("substring", [vec![text, start], self.all(substring_for.as_deref(), scope)?].concat())
            }
            Sql::Trim { trim_where, trim_what, expr, trim_characters } => {
                let arguments =
                    [&**expr].into_iter().chain(trim_what.as_deref()).chain(trim_characters.iter().flatten());
                let name = match trim_where {
                    Some(TrimWhereField::Leading) => "ltrim",
                    Some(TrimWhereField::Trailing) => "rtrim",
                    Some(TrimWhereField::Both) | None => "trim",
                };
                (name, self.all(arguments, scope)?)
            }
            _ => return Ok(None),
        }))
    }

    /// Whether two values compare so, or two lists of them.
    fn compare(
        &mut self,
        left: Vec<Typed>,
        comparison: Comparison,
        right: &Sql,
        scope: &Scope,
    ) -> Result<Checked<Truth>> {
        let right = self.row(right, scope)?;
        if left.len() != right.len() && [&left, &right].iter().any(|side| side.len() == 1) {
            let [left, right] = [left, right]
                .map(|mut side| if side.len() == 1 { Ok(side.remove(0)) } else { functions::apply("row", side) });
            return Ok(left.and_then(|left| left.compare(comparison, right?)));
        } else if left.len() != right.len() {
            return Ok(Err("lists of values can only be compared if they are as long".into()));
        }
        if let ([left], [right]) = (&left[..], &right[..]) {
            return Ok(left.clone().compare(comparison, right.clone()));
        }
        Ok(Typed::compare_rows(left, comparison, right))
    }

    fn predicate(&mut self, expr: &Sql, scope: &Scope) -> Result<Checked<Truth>> {
        let (truth, is_negated) = match expr {
            Sql::UnaryOp { op: UnaryOperator::Not, expr } => (Ok(self.truth(expr, scope)?), true),
            Sql::BinaryOp { left, op: BinaryOperator::And, right } => {
                (Ok(self.truth(left, scope)?.and(self.truth(right, scope)?)), false)
            }
            Sql::BinaryOp { left, op: BinaryOperator::Or, right } => {
                (Ok(self.truth(left, scope)?.or(self.truth(right, scope)?)), false)
            }
            Sql::BinaryOp { left, op, right } if let Some(comparison) = comparison(op) => {
                let left = self.row(left, scope)?;
                (self.compare(left, comparison, right, scope)?, false)
            }
            Sql::BinaryOp {
                left,
                op: op @ (BinaryOperator::PGRegexMatch | BinaryOperator::PGRegexNotMatch),
                right,
            } => (
                functions::apply("regexp_full_match", self.all([&**left, right], scope)?).and_then(Typed::truth),
                *op == BinaryOperator::PGRegexNotMatch,
            ),
            Sql::SimilarTo { negated, expr, pattern, escape_char: None } => (
                functions::apply("regexp_full_match", self.all([&**expr, pattern], scope)?).and_then(Typed::truth),
                *negated,
            ),
            Sql::IsNull(value) | Sql::IsUnknown(value) => (Ok(self.bind(value, scope)?.being_null()), false),
            Sql::IsNotNull(value) | Sql::IsNotUnknown(value) => (Ok(self.bind(value, scope)?.being_null()), true),
            Sql::IsTrue(value) | Sql::IsNotTrue(value) => {
                (Ok(Truth::of(self.truth(value, scope)?.yes)), matches!(expr, Sql::IsNotTrue(_)))
            }
            Sql::IsFalse(value) | Sql::IsNotFalse(value) => {
                (Ok(Truth::of(self.truth(value, scope)?.no)), matches!(expr, Sql::IsNotFalse(_)))
            }
            Sql::IsDistinctFrom(left, right) | Sql::IsNotDistinctFrom(left, right) => (
                self.operand(left, scope)?.not_distinct_from(self.operand(right, scope)?),
                matches!(expr, Sql::IsDistinctFrom(..)),
            ),
            Sql::Between { expr, negated, low, high } => {
                let value = self.row(expr, scope)?;
                let above = self.compare(value.clone(), Comparison::GreaterOrEqual, low, scope)?;
                let below = self.compare(value, Comparison::LessOrEqual, high, scope)?;
                (above.and_then(|above| Ok(above.and(below?))), *negated)
            }
            Sql::Like { negated, any: false, expr: text, pattern, escape_char }
            | Sql::ILike { negated, any: false, expr: text, pattern, escape_char } => {
                let (text, pattern, escape) = (
                    self.bind(text, scope)?,
                    self.bind(pattern, scope)?,
                    self.all(escape_char.as_deref(), scope)?.pop(),
                );
                (functions::like(text, pattern, escape, matches!(expr, Sql::ILike { .. })), *negated)
            }
            Sql::In { expr, target: InTarget::List(list), negated, global: false }
                if matches!(**expr, Sql::Tuple(_)) =>
            {
                let (values, mut truth) = (self.row(expr, scope)?, Ok(Truth::of(Expr::FALSE)));
                for member in list {
                    let is_equal = self.compare(values.clone(), Comparison::Equal, member, scope)?;
                    truth = truth.and_then(|truth| Ok(truth.or(is_equal?)));
                }
                (
                    truth.map(|truth| if values.len() > 1 { Truth::of(with_rows_looked_up(truth.yes)) } else { truth }),
                    *negated,
                )
            }
            Sql::In { expr, target: InTarget::List(list), negated, global: false } => {
                (self.operand(expr, scope)?.among(self.all(list, scope)?), *negated)
            }
            Sql::In { expr, target: InTarget::Subquery(query), negated, global: false } => {
                (Ok(self.any_row(expr, Comparison::Equal, query, scope)?), *negated)
            }
            Sql::AnyOp { left, compare_op, right, is_some: _ } if let Some(op) = comparison(compare_op) => {
                (Ok(self.any_of(left, op, right, scope)?), false)
            }
            Sql::AllOp { left, compare_op, right } if let Some(op) = comparison(compare_op) => {
                (Ok(self.any_of(left, op.opposite(), right, scope)?), true)
            }
            Sql::Exists { subquery, negated } => (Ok(self.exists(subquery, scope)?), *negated),
            _ => return Err(self.unsupported(expr)),
        };
        Ok(truth.map(|truth| truth.negated_if(is_negated)))
    }
}
