//! Writes a many-to-many join as rules, for the FAQ planner.
//!
//! ```text
//! select x.g, max(x.v + y.w) from X x, Y y where x.k = y.k group by x.g
//!     =>   Q(g) = max k, v, w: v + w where X(k, g, v) and Y(k, w)
//! ```
//!
//! A class of columns is a variable, and so is each other column that the join must see. A frame is a table of its
//! variables, whose value counts its rows; without repeated rows it is a set. A column with NULLs is a variable of codes,
//! and its value is a look-up that misses the code for NULL.

mod answers;
mod listing;
mod measures;
mod products;
mod ranked;
mod tables;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use faq_ir::{Aggregate, Expr, Node, Plan, Var, Vars, value_of};
use faq_table::Type;
use hashbrown::HashMap;

use crate::Result;
use crate::emit::{Column, Factor, Partition};
use crate::faq::FaqPlanner;
use crate::physical::FactorOperator;
use crate::relational::RelationalPlanner;
use crate::relational::block::{Block, FrameId};
pub(crate) use listing::Listing;
pub(crate) use measures::on_columns;

/// A column as the rules see it.
#[derive(Clone)]
struct Key {
    var: Var,
    value: Expr,
    /// The column's value for each code, if the variable is one of codes.
    decoded: Option<Column>,
}

/// The rules have no definitions but the factors that are added to them.
static NO_DEFINITIONS: LazyLock<Plan> = LazyLock::new(Plan::default);

pub(crate) struct ManyToMany<'a, 'plan> {
    planner: &'a mut RelationalPlanner<'plan>,
    block: Block,
    rules: FaqPlanner<'plan>,
    keys: HashMap<Var, Key>,
    /// The variables of each frame so far, with their keys in each of its rows.
    frames: BTreeMap<FrameId, Vec<(Var, Column)>>,
    tables: Vec<tables::Table>,
    /// The block's pending conditions, over variables.
    conditions: Vec<Expr>,
    /// The variables of the classes and of the conditions, which every join has.
    common: Vars,
}

/// An aggregate over these variables, if there are any.
fn over(aggregate: Aggregate, vars: Vars, body: Expr) -> Expr {
    if vars.is_empty() { body } else { Expr::aggregate(aggregate, vars, body) }
}

impl<'a, 'plan> ManyToMany<'a, 'plan> {
    pub(crate) fn new(planner: &'a mut RelationalPlanner<'plan>, block: Block) -> Result<Self> {
        let (classes, pending) = (block.classes.clone(), block.pending.clone());
        let frames = block.frames.keys().map(|&id| (id, vec![])).collect();
        let rules = FaqPlanner::new(&NO_DEFINITIONS, planner.emitter);
        let mut instance = ManyToMany {
            planner,
            block,
            rules,
            keys: HashMap::new(),
            frames,
            tables: vec![],
            conditions: vec![],
            common: Vars::new(),
        };
        classes.iter().for_each(|class| _ = instance.add_key(class));
        let all = Expr::condition(Node::And(pending.clone()));
        if instance.block.has_many_parts(&all) {
            let is_column = |var: &Var| instance.block.memberships.iter().all(|membership| membership.truth != *var);
            instance.vars_of(&Vec::from_iter(all.free_vars().into_iter().filter(is_column)));
        }
        for condition in &pending {
            let lifted = instance.lift(condition, &Vars::new())?;
            instance.conditions.push(lifted);
        }
        instance.common = instance.keys.values().map(|key| key.var).collect();
        Ok(instance)
    }

    /// Makes one variable of some equal columns.
    fn add_key(&mut self, columns: &[Var]) -> Key {
        let (first, name, emitter) =
            (self.block.values_of(columns[0]).clone(), self.planner.name(columns[0]), self.planner.emitter);
        let mut keys: Vec<Column> = columns.iter().map(|&column| self.block.values_of(column).clone()).collect();
        let key = if first.has_nulls() {
            let Partition { groups, firsts } = emitter.partition(&keys, first.len());
            let (var, decoded) = (self.rules.add_variable(name, Type::Int), first.take(&firsts));
            let codes =
                Factor::from(emitter.run_infallible(FactorOperator::Range { start: 0, len: firsts.len() as u64 }));
            let values = self.rules.add_factor(format!("[{name}]"), codes.with_present_values(&decoded));
            keys = vec![groups.as_column()];
            Key { var, value: Expr::lookup(values, &[var], Some(first.ty())), decoded: Some(decoded) }
        } else {
            let var = self.rules.add_variable(name, first.ty());
            Key { var, value: Expr::var(var, first.ty()), decoded: None }
        };
        for (&column, keys) in columns.iter().zip(keys) {
            self.frames.entry(self.block.owner(column)).or_default().push((key.var, keys.not_null()));
            self.keys.insert(column, key.clone());
        }
        key
    }

    fn key(&mut self, column: Var) -> Key {
        self.keys.get(&column).cloned().unwrap_or_else(|| self.add_key(&[column]))
    }

    /// The columns that an expression can read at no cost in a join that has the `free` variables: its keys, and their
    /// copies in a self-join. Those need no wider table, so the copies go on sharing one.
    fn known_columns(&self, expr: &Expr, free: &Vars) -> Vars {
        let is_used = |var: Var| self.common.is_empty() || self.common.contains(&var) || free.contains(&var);
        let mut known: Vars = self.keys.iter().filter(|(_, key)| is_used(key.var)).map(|(&column, _)| column).collect();
        let is_copy = |column: &Var| known.iter().any(|&key| self.block.is_copy(*column, key));
        known.extend(Vec::from_iter(expr.free_vars().into_iter().filter(is_copy)));
        known.extend(self.block.memberships.iter().map(|membership| membership.truth));
        known
    }

    /// An expression of columns as one of variables. A part that one frame covers becomes a column, unless it reads
    /// only known ones.
    fn lift(&mut self, expr: &Expr, free: &Vars) -> Result<Expr> {
        let known = self.known_columns(expr, free);
        let on_parts = self.block.on_parts(self.planner, expr, &known)?;
        Ok(on_parts.replace(&mut |part| match &part.node {
            Node::Compare(..) => part.children()[0]
                .as_var()
                .filter(|&truth| *part == faq_ir::is_true(truth))
                .and_then(|truth| self.membership(truth)),
            Node::Var(column) => Some(self.membership(*column).map_or_else(|| self.key(*column).value, value_of)),
            _ => None,
        }))
    }

    /// The condition that a Boolean column stands for, if it is a membership test.
    fn membership(&mut self, truth: Var) -> Option<Expr> {
        let membership = self.block.memberships.iter().find(|membership| membership.truth == truth)?.clone();
        let vars: Vec<Var> = membership.columns.iter().map(|&column| self.key(column).var).collect();
        let len = membership.table[0].len();
        let (table, vars) = self.table(&membership.name, vars.into_iter().zip(membership.table).collect(), len, false);
        Some(Expr::lookup(self.tables[table].set, &vars, None))
    }
}
