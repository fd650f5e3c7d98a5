//! From a parsed script and its data to a checked program.
//!
//! Each rule takes three passes: [`scope`] ties names to what they mean, [`ground`] proves that every variable has
//! finitely many values and finds its type, and [`lower`] checks the operations and builds the typed expression.

mod catalog;
mod fact;
mod ground;
mod lower;
mod scope;
mod table;
mod types;

use std::collections::BTreeMap;
use std::sync::Arc;

use catalog::{Catalog, Key, Signature};
use faq_base::diagnostic::ErrorKind;
use faq_ir::{Aggregate, Bound, RelationId, Rule, Source, Variable};
use faq_table::Column;
use lower::Lowering;
use scope::Scope;

use crate::ast::{Binder, Expr, ExprKind, Fold, Name, Rows, Script, Statement};
use crate::{Result, inline};

/// The rows of a table that the caller has read, without NULLs.
#[derive(Clone, Debug, Default)]
pub struct Given {
    /// The number of rows in each column.
    pub rows: usize,
    /// For a declared table, its [columns](crate::TableDeclaration::columns) in order, of the declared types.
    /// For any other, its keys.
    pub columns: Vec<(String, Arc<Column>)>,
}

impl Script {
    /// Checks names, types and grounding.
    ///
    /// `given` must hold every declared table that is not inline, and overrides those that are. It may add
    /// undeclared ones. `also_known` names tables that the caller could have given, to suggest for an unknown name.
    pub fn check(&self, given: &BTreeMap<String, Given>, also_known: &[&str]) -> Result<Bound> {
        let mut catalog = Catalog::new(self, also_known);
        for (name, rows) in given.iter().filter(|(name, _)| self.tables().all(|table| table.name.text != **name)) {
            table::define_undeclared(&mut catalog, name, rows)?;
        }
        let (mut outputs, mut last_rule) = (Vec::new(), None);
        for statement in &self.statements {
            match statement {
                Statement::Table(table) => {
                    let rows = match (given.get(&table.name.text), &table.rows) {
                        (Some(rows), _) => rows.clone(),
                        (None, Rows::Inline(rows)) => inline::columns(table, rows)?,
                        (None, _) => return Err(table::not_supplied(&table.name)),
                    };
                    table::define(&mut catalog, table, rows)?;
                }
                Statement::Rule { name, head, body } => {
                    catalog.ensure_new(name)?;
                    last_rule = Some(define_rule(&mut catalog, name, head, body)?);
                }
                Statement::Bare(body) => {
                    // No program can spell this name, so it clashes with none.
                    let name = Name { text: "result".into(), span: body.span.clone() };
                    last_rule = Some(define_rule(&mut catalog, &name, &scope::implicit_head(body), body)?);
                }
                Statement::Output(names) => outputs.extend(names),
            }
        }
        let mut outputs = outputs.into_iter().map(|name| catalog.find_to_print(name)).collect::<Result<Vec<_>>>()?;
        if outputs.is_empty() {
            outputs.push(last_rule.ok_or_else(|| {
                let error = ErrorKind::Syntax.at(&self.end, "the program has nothing to print");
                error.help("add a rule, an expression, or `output` with the name of a table")
            })?);
        }
        catalog.bound.plan.outputs = outputs;
        Ok(catalog.bound)
    }
}

fn define_rule(catalog: &mut Catalog<'_>, name: &Name, head: &[Binder], body: &Expr) -> Result<RelationId> {
    let scope = Scope::of_rule(catalog, head, body)?;
    let facts = ground::ground(catalog, &scope, head, body)?;
    let variables = scope.variables().map(|(var, name)| Variable {
        name: name.text.clone(),
        ty: facts[&var].settled_type(),
        span: name.span.clone(),
        original: None,
    });
    catalog.bound.plan.variables.extend(variables);
    let mut lowering = Lowering { catalog, scope: &scope, facts: &facts };
    let rule = Rule {
        head: head.iter().map(|binder| scope.var(&binder.variable)).collect(),
        body: lowering.rule(head, body)?,
        zero_if_missing: head.is_empty()
            && matches!(body.kind, ExprKind::Aggregate(Fold::Count | Fold::Plain(Aggregate::Sum), ..)),
    };
    let are_floats = rule.head.iter().map(|&var| lowering.is_float_key(var)).chain([lowering.is_float(&rule.body)]);
    let floats = are_floats.enumerate().filter_map(|(position, is_float)| is_float.then_some(position)).collect();
    let keys = head.iter().zip(&rule.head).map(|(binder, var)| Key {
        name: binder.variable.text.clone(),
        ty: facts[var].settled_type(),
        open: facts[var].ty.is_none() && facts[var].certain,
    });
    let signature = Signature { keys: keys.collect(), value: rule.body.ty };
    Ok(catalog.define(name, signature, Source::Rule(rule), floats))
}
