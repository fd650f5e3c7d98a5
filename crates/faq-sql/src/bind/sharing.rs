//! Keeps what is used several times from being copied each time, which would grow exponentially along a chain of uses.
//!
//! Rows become a definition of the plan, and a value becomes a shared subexpression.

use std::collections::{HashMap, HashSet};

use faq_ir::{Input, Node, RecursionId, RelationId, Source, Subexpressions};
use sqlparser::ast;

use super::{Binder, Column, MAX_DEPTH, Relation, Scope};
use crate::Result;
use crate::typed::Typed;

/// A view or a common table with more inputs is not inlined, but becomes a definition.
const MAX_REPEATED_INPUTS: usize = 32;

/// A value with more nodes is shared before it is copied, if it reads one table.
const MAX_COPIED_NODES: usize = 48;

/// The same for one that reads several. The planner can take it apart only if it is written out.
const MAX_COPIED_NODES_ACROSS_TABLES: usize = 500;

#[derive(Default)]
pub(super) struct Shared {
    /// The definition that each place in the text has become, by the address of its node in the syntax tree.
    definitions: HashMap<usize, RelationId>,
    /// The views and common tables that are definitions, with their columns.
    large: HashMap<*const ast::Query, (RelationId, Vec<Column>)>,
    /// The number of each recursive table, by its address.
    recursions: HashMap<*const ast::Cte, RecursionId>,
    /// The recursive tables that no definition may read.
    pub(super) unshared: Vec<RecursionId>,
    pub(super) subexpressions: Subexpressions,
    /// The number of inputs so far, but for those within the definitions of large queries.
    pub(super) written_inputs: usize,
}

impl Relation {
    /// Whether it reads no outer column.
    pub(super) fn stands_alone(&self) -> bool {
        self.join.parameters(self.values().map(|value| &value.expr)).is_empty()
    }
}

impl Binder<'_> {
    /// Whether an input can become a definition.
    fn is_shareable(&self, input: &Input) -> bool {
        let mut is_shareable = input.parameters().is_empty();
        if !self.shared.unshared.is_empty() {
            input.source().visit(&mut |source| {
                is_shareable &= !matches!(source, Source::Working(working) if self.shared.unshared.contains(&working.recursion));
            });
        }
        is_shareable
    }

    /// The same for each use of a recursive table, since they share the definitions within it.
    pub(super) fn recursion_id(&mut self, table: &ast::Cte) -> RecursionId {
        let next = RecursionId(self.shared.recursions.len());
        *self.shared.recursions.entry(table).or_insert(next)
    }

    /// Makes an input read the definition of one place in the text, unless it is correlated. However often that place
    /// is inlined, its rows are then computed once.
    ///
    /// Only the address of `node` counts. It is a field of the syntax tree that stands for no other input.
    pub(super) fn share<Place>(&mut self, input: &mut Input, node: &Place) {
        if !self.is_shareable(input) {
            return;
        }
        let next = RelationId(self.bound.plan.definitions.len() as u32);
        let relation = *self.shared.definitions.entry(std::ptr::from_ref(node).addr()).or_insert(next);
        let source = input.refer_to(relation);
        if relation == next {
            self.bound.plan.define(&input.name, source);
        }
    }

    /// The same rows as one input, which is shared by all that `node` stands for.
    pub(super) fn computed_once<Place>(&mut self, name: &str, rows: Relation, node: &Place) -> Relation {
        let source = Source::Union(vec![rows.select()]);
        let mut rows = self.input(name, rows.columns, source);
        self.share(&mut rows.join.inputs[0], node);
        rows
    }

    /// The rows of a query that has become a definition.
    pub(super) fn known_query(&mut self, query: &ast::Query) -> Option<Relation> {
        let (relation, columns) = self.shared.large.get(&std::ptr::from_ref(query)).cloned()?;
        let definition = self.bound.plan.definition(relation);
        let (name, fields) = (definition.name.clone(), (0..definition.source.width()).collect());
        Some(self.input(&name, columns, Source::Shared { relation, fields }))
    }

    /// The rows of a query that is one input. If it can be, that becomes a definition, which later uses read without binding it again.
    pub(super) fn defined(&mut self, query: &ast::Query, mut rows: Relation) -> Relation {
        let input = &mut rows.join.inputs[0];
        if self.is_shareable(input) {
            let relation = RelationId(self.bound.plan.definitions.len() as u32);
            let source = input.refer_to(relation);
            self.bound.plan.define(&input.name, source);
            self.shared.large.insert(query, (relation, rows.columns.clone()));
        }
        rows
    }

    /// The query of a common table or a view, which may be used many times.
    pub(super) fn named_query(&mut self, query: &ast::Query, scope: &Scope) -> Result<Relation> {
        if let Some(known) = self.known_query(query) {
            return Ok(known);
        }
        // It counts as one itself, since a query without FROM has none.
        let before = self.shared.written_inputs;
        self.shared.written_inputs += 1;
        let rows = self.subquery(query, scope)?;
        if self.shared.written_inputs - before <= MAX_REPEATED_INPUTS || !rows.stands_alone() {
            return Ok(rows);
        }
        self.shared.written_inputs = before;
        let source = Source::Union(vec![rows.select()]);
        let rows = self.input("view", rows.columns, source);
        Ok(self.defined(query, rows))
    }

    /// A value that is cheap to copy.
    pub(super) fn copyable(&mut self, value: Typed) -> Result<Typed> {
        if matches!(value.expr.node, Node::Apply(..)) || !value.expr.is_larger_than(MAX_COPIED_NODES) {
            return Ok(value);
        }
        let homes = HashSet::<_>::from_iter(value.expr.free_vars().iter().map(|column| self.homes.get(column)));
        if homes.len() > 1 && !value.expr.is_larger_than(MAX_COPIED_NODES_ACROSS_TABLES) {
            return Ok(value);
        }
        // A level of the text may take several of the expression.
        if value.expr.depth() > 4 * MAX_DEPTH {
            return Err(self.too_deep());
        }
        Ok(Typed { expr: self.shared.subexpressions.share(value.expr), ..value })
    }
}
