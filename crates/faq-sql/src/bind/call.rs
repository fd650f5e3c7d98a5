//! A call of any kind: takes its clauses apart, and hands it to the scalar functions, the aggregates or the windows.

use faq_base::diagnostic::{Error, ErrorKind};
use faq_ir::WindowFunction;
use sqlparser::ast::{
    self, DuplicateTreatment, FunctionArg, FunctionArgExpr, FunctionArgumentClause, FunctionArguments, Ident,
    NullTreatment, OrderByExpr,
};

use super::advice::advised;
use super::expr::Exprs;
use super::{Scope, aggregate, nested, window};
use crate::typed::{Ty, Typed};
use crate::{Result, functions};

/// The parts of a call.
pub(super) struct Call<'q> {
    pub(super) node: &'q ast::Function,
    /// In small letters.
    pub(super) name: String,
    pub(super) arguments: Vec<&'q ast::Expr>,
    /// The name of each argument that has one.
    pub(super) labels: Vec<&'q Ident>,
    pub(super) is_distinct: bool,
    /// From within its parentheses, or from `WITHIN GROUP`.
    pub(super) order: &'q [OrderByExpr],
    pub(super) ignores_nulls: bool,
}

/// The functions that need more than the values of their arguments.
const SPECIAL: &str = "random unnest grouping grouping_id struct_pack array";

fn names() -> impl Iterator<Item = &'static str> {
    functions::names().chain(aggregate::names()).chain(window::names()).chain(nested::names()).chain(SPECIAL.split(' '))
}

impl Exprs<'_, '_> {
    fn parts<'q>(&self, node: &'q ast::Function, written: &Ident) -> Result<Call<'q>> {
        let ast::Function {
            name,
            uses_odbc_syntax: _,
            parameters,
            args,
            within_group,
            filter: _,
            null_treatment,
            over: _,
        } = node;
        self.binder.refuse(&[(*parameters != FunctionArguments::None, "a second list of arguments")])?;
        let mut call = Call {
            node,
            name: written.value.to_lowercase(),
            arguments: vec![],
            labels: vec![],
            is_distinct: false,
            order: within_group,
            ignores_nulls: *null_treatment == Some(NullTreatment::IgnoreNulls),
        };
        let ast::FunctionArgumentList { duplicate_treatment, args, clauses } = match args {
            FunctionArguments::List(list) => list,
            FunctionArguments::None => return Ok(call),
            FunctionArguments::Subquery(_) => {
                return Err(self.binder.error(ErrorKind::Syntax, name, "a subquery needs parentheses of its own"));
            }
        };
        call.is_distinct = *duplicate_treatment == Some(DuplicateTreatment::Distinct);
        for clause in clauses {
            match clause {
                FunctionArgumentClause::OrderBy(order) if within_group.is_empty() => call.order = order,
                FunctionArgumentClause::IgnoreOrRespectNulls(treatment) => {
                    call.ignores_nulls = *treatment == NullTreatment::IgnoreNulls
                }
                _ => return Err(self.binder.unsupported(&format!("`{clause}` within a call"))),
            }
        }
        for argument in args {
            match argument {
                FunctionArg::Unnamed(FunctionArgExpr::Wildcard)
                    if call.name == "count" && !call.is_distinct && args.len() == 1 => {}
                FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => call.arguments.push(expr),
                FunctionArg::Named { name, arg: FunctionArgExpr::Expr(expr), operator: _ }
                    if call.name == "struct_pack" =>
                {
                    call.labels.push(name);
                    call.arguments.push(expr);
                }
                _ => {
                    let message = format!("`{argument}` is not supported as an argument of `{}`", call.name);
                    return Err(self.binder.error_at(ErrorKind::Unsupported, written, message));
                }
            }
        }
        Ok(call)
    }

    fn unknown(&self, written: &Ident) -> Error {
        let name = &written.value.to_lowercase();
        let error = advised(
            self.binder.error_at(ErrorKind::Unsupported, written, format!("the function `{name}` is not supported")),
            name,
        );
        // A name that has advice is well known, so it is not taken for a misspelling of another.
        if error.help.is_some() { error } else { error.suggest(name, names()) }
    }

    pub(super) fn call(&mut self, node: &ast::Function, scope: &Scope) -> Result<Typed> {
        let written = self.binder.name(&node.name)?;
        let name = &written.value.to_lowercase()[..];
        if let (FunctionArguments::Subquery(query), "array") = (&node.args, name) {
            return self.list_of_rows(query, scope);
        } else if !functions::exists(name) && names().all(|known| known != name) {
            return Err(self.unknown(written));
        }
        let call = &self.parts(node, written)?;
        if node.over.is_some() && window::names().any(|known| known == name) {
            return self.window_function(call, scope);
        } else if aggregate::names().any(|known| known == name) {
            return self.aggregate(call, scope);
        } else if window::names().any(|known| known == name) {
            return Err(self.binder.error_at(ErrorKind::Syntax, written, format!("`{name}` needs OVER (…)")));
        }
        self.binder.refuse(&[
            (call.is_distinct, "DISTINCT outside an aggregate"),
            (node.filter.is_some(), "FILTER outside an aggregate"),
            (!call.order.is_empty(), "ORDER BY outside an aggregate"),
            (node.over.is_some(), "OVER after a function of one row"),
            (call.ignores_nulls, "IGNORE NULLS outside a window function"),
        ])?;
        match name {
            "random" => {
                self.binder.check(node, functions::check_count(name, call.arguments.len(), (0, 0)))?;
                let (var, value) = self.binder.variable("random()", Ty::Real);
                self.binder.draws.push((var, WindowFunction::Random(self.binder.seed_for(node))));
                Ok(value)
            }
            "grouping" | "grouping_id" => self.grouping(call, scope),
            "unnest" => self.unnest(call, scope),
            _ if name == "struct_pack" || nested::names().any(|known| known == name) => self.nested_call(call, scope),
            _ => {
                let values =
                    call.arguments.iter().map(|argument| self.operand(argument, scope)).collect::<Result<_>>()?;
                self.binder.check(node, functions::call(name, values).ok_or_else(|| self.unknown(written))?)
            }
        }
    }
}
