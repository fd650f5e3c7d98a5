//! From a parsed script and its data to a checked program.
//!
//! Each rule takes three passes: [`scope`] ties names to what they mean, [`ground`] proves that every variable has
//! finitely many values and finds its type, and [`lower`] checks the operations and builds the typed expression. A rule is checked
//! after those that it uses. Those that use each other are a [`cycle`], whose [`trend`] must let it settle.

mod catalog;
mod cycle;
mod fact;
mod ground;
mod lower;
mod scope;
mod table;
mod trend;
mod types;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use catalog::{Catalog, Key, Signature};
use faq_base::Components;
use faq_base::diagnostic::ErrorKind;
use faq_ir::{Aggregate, Bound, RelationId, Rule, Source, Variable};
use faq_table::Column;
use lower::Lowering;
use scope::Scope;
use trend::is_never_negative;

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

/// A rule as it is written.
struct Written<'a> {
    name: &'a Name,
    head: &'a [Binder],
    body: &'a Expr,
}

/// Adds those of some rules that are never negative, if each of them that the others read is not.
fn note_signs<'a>(rules: &[Written<'a>], signs: &mut HashSet<&'a str>) {
    signs.extend(rules.iter().map(|rule| rule.name.text.as_str()));
    while let Some(rule) =
        rules.iter().find(|rule| signs.contains(rule.name.text.as_str()) && !is_never_negative(rule.body, signs))
    {
        signs.remove(rule.name.text.as_str());
    }
}

impl Script {
    /// The positions of the statements, each after those that it uses. Those that use each other come together, and with `true`.
    fn in_order_of_use(&self) -> Vec<(Vec<u32>, bool)> {
        let numbered = self.statements.iter().zip(0..self.statements.len() as u32).rev();
        let positions: HashMap<&str, u32> =
            numbered.filter_map(|(statement, at)| Some((statement.name()?.text.as_str(), at))).collect();
        let used = |statement: &Statement| {
            Vec::from_iter(
                statement.relations().into_iter().filter_map(|name| positions.get(name.text.as_str()).copied()),
            )
        };
        let uses = Vec::from_iter(self.statements.iter().map(used));
        let components = Components::new(uses.len(), 0..uses.len() as u32, |statement| &uses[statement as usize]);
        let part = |component| {
            let mut members = components.members(component).to_vec();
            members.sort_unstable();
            let is_cycle = members.len() > 1 || uses[members[0] as usize].contains(&members[0]);
            (members, is_cycle)
        };
        (0..components.count() as u32).map(part).collect()
    }

    /// Checks names, types and grounding.
    ///
    /// `given` must hold every declared table that is not inline, and overrides those that are. It may add
    /// undeclared ones. `also_known` names tables that the caller could have given, to suggest for an unknown name.
    pub fn check(&self, given: &BTreeMap<String, Given>, also_known: &[&str]) -> Result<Bound> {
        let mut catalog = Catalog::new(self, also_known);
        for (name, rows) in given.iter().filter(|(name, _)| self.tables().all(|table| table.name.text != **name)) {
            table::define_undeclared(&mut catalog, name, rows)?;
        }
        let (order, mut rule_ids, mut signs) = (self.in_order_of_use(), BTreeMap::new(), HashSet::new());
        let has_cycle = order.iter().any(|&(_, is_cycle)| is_cycle);
        signs.extend(
            given.keys().map(String::as_str).filter(|&name| self.tables().all(|table| table.name.text != name)),
        );
        for (members, is_cycle) in order {
            let written = |&position: &u32| match &self.statements[position as usize] {
                Statement::Rule { name, head, body } => Some(Written { name, head, body }),
                _ => None,
            };
            let rules = Vec::from_iter(members.iter().filter_map(written));
            if has_cycle {
                note_signs(&rules, &mut signs);
            }
            match &self.statements[members[0] as usize] {
                Statement::Table(table) => {
                    let rows = match (given.get(&table.name.text), &table.rows) {
                        (Some(rows), _) => rows.clone(),
                        (None, Rows::Inline(rows)) => inline::columns(table, rows)?,
                        (None, _) => return Err(table::not_supplied(&table.name)),
                    };
                    table::define(&mut catalog, table, rows)?;
                    signs.extend(
                        (has_cycle && catalog.is_non_negative(catalog.find(&table.name)?))
                            .then_some(table.name.text.as_str()),
                    );
                }
                Statement::Rule { .. } if is_cycle => {
                    cycle::define_cycle(&mut catalog, &rules, &signs)?;
                    rule_ids.insert(members[members.len() - 1], catalog.find(rules[rules.len() - 1].name)?);
                }
                Statement::Rule { name, head, body } => {
                    catalog.ensure_new(name)?;
                    rule_ids.insert(members[0], define_rule(&mut catalog, name, head, body)?);
                }
                Statement::Bare(body) => {
                    // No program can spell this name, so it clashes with none.
                    let name = Name { text: "result".into(), span: body.span.clone() };
                    rule_ids.insert(members[0], define_rule(&mut catalog, &name, &scope::implicit_head(body), body)?);
                }
                Statement::Output(_) => {}
            }
        }
        let printed = self.statements.iter().filter(|statement| matches!(statement, Statement::Output(_)));
        let (outputs, last_rule) = (printed.flat_map(Statement::relations), rule_ids.into_values().next_back());
        let mut outputs = outputs.map(|name| catalog.find_to_print(name)).collect::<Result<Vec<_>>>()?;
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
    let (signature, rule, floats) = check_rule(catalog, head, body)?;
    Ok(catalog.define(name, signature, Source::Rule(rule), floats))
}

/// A rule with its types, and the positions of its columns that come from 32-bit floats.
fn check_rule(catalog: &mut Catalog<'_>, head: &[Binder], body: &Expr) -> Result<(Signature, Rule, Vec<usize>)> {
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
            && matches!(
                body.kind,
                ExprKind::Aggregate(Fold::Count | Fold::Plain(Aggregate::Sum), ..)
                    | ExprKind::Combine(Aggregate::Sum, _)
            ),
        cycle: None,
    };
    let are_floats = rule.head.iter().map(|&var| lowering.is_float_key(var)).chain([lowering.is_float(&rule.body)]);
    let floats = are_floats.enumerate().filter_map(|(position, is_float)| is_float.then_some(position)).collect();
    let keys = head.iter().zip(&rule.head).map(|(binder, var)| Key {
        name: binder.variable.text.clone(),
        ty: facts[var].settled_type(),
        open: facts[var].ty.is_none() && facts[var].certain,
    });
    Ok((Signature { keys: keys.collect(), value: rule.body.ty }, rule, floats))
}
