//! Writes a many-to-many join as a program of `faq-query`, whose planner and engine solve it.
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
mod tables;

use std::collections::BTreeMap;

use faq_ir::{Aggregate, Expr, Node, RelationId, Var, Vars};
use faq_query::{Coded, Definition, Program, Source, Variable};
use faq_table::Type;
use hashbrown::HashMap;

use crate::algebra::value_of;
use crate::block::{Block, FrameId};
use crate::run::{Outcome, Run};
use crate::scan::{Partition, View};
pub(crate) use listing::Listing;

/// A column as the program sees it.
#[derive(Clone)]
struct Key {
    var: Var,
    value: Expr,
    /// The column's value for each code, if the variable is one of codes.
    decoded: Option<View>,
}

pub(crate) struct Instance<'a, 'options> {
    run: &'a mut Run<'options>,
    block: Block,
    program: Program,
    keys: HashMap<Var, Key>,
    /// The variables of each frame so far, with their keys in each of its rows.
    frames: BTreeMap<FrameId, Vec<(Var, View)>>,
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

impl<'a, 'options> Instance<'a, 'options> {
    pub(crate) fn new(run: &'a mut Run<'options>, block: Block) -> Outcome<Self> {
        let (classes, pending) = (block.classes.clone(), block.pending.clone());
        let (frames, program) = (block.frames.keys().map(|&id| (id, vec![])).collect(), Program::default());
        let mut instance = Instance {
            run,
            block,
            program,
            keys: HashMap::new(),
            frames,
            tables: vec![],
            conditions: vec![],
            common: Vars::new(),
        };
        classes.iter().for_each(|class| _ = instance.add_key(class));
        let all = Expr::condition(Node::And(pending.clone()));
        if instance.block.has_many_parts(&all) {
            let is_column = |var: &Var| instance.block.memberships.iter().all(|own| own.truth != *var);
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
        let (view, var) = (self.block.view(columns[0]).clone(), Var(self.program.variables.len() as u32));
        let (name, mut ty) = (self.run.name(columns[0]).to_owned(), view.ty());
        let mut views: Vec<View> = columns.iter().map(|&column| self.block.view(column).clone()).collect();
        let mut key = Key { var, value: Expr::var(var, ty), decoded: None };
        if view.has_nulls() {
            let Partition { groups, firsts } = Partition::new(&views, view.len());
            let decoded = view.take(&firsts);
            let codes = Coded::of_rows(&[&View::counting(firsts.len()).to_column()], firsts.len());
            key.value = Expr::lookup(
                self.define(format!("[{name}]"), Source::Coded(tables::valued(&codes, &decoded))),
                &[var],
                Some(ty),
            );
            (key.decoded, views, ty) = (Some(decoded), vec![View::of_numbers(&groups)], Type::Int);
        }
        self.program.variables.push(Variable { name, ty, span: var.0 as usize..var.0 as usize });
        for (&column, mut view) in columns.iter().zip(views) {
            view.forget_nulls();
            self.frames.entry(self.block.owner(column)).or_default().push((var, view));
            self.keys.insert(column, key.clone());
        }
        key
    }

    fn key(&mut self, column: Var) -> Key {
        self.keys.get(&column).cloned().unwrap_or_else(|| self.add_key(&[column]))
    }

    fn define(&mut self, name: String, source: Source) -> RelationId {
        self.program.definitions.push(Definition { name, span: 0..0, source, floats: vec![] });
        RelationId(self.program.definitions.len() as u32 - 1)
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
    fn lift(&mut self, expr: &Expr, free: &Vars) -> Outcome<Expr> {
        let known = self.known_columns(expr, free);
        let on_parts = self.block.on_parts(self.run, expr, &known)?;
        Ok(on_parts.replace(&mut |part| match &part.node {
            Node::Compare(..) => part.children()[0]
                .as_var()
                .filter(|&own| *part == crate::algebra::is_true(own))
                .and_then(|own| self.membership(own)),
            Node::Var(column) => Some(self.membership(*column).map_or_else(|| self.key(*column).value, value_of)),
            _ => None,
        }))
    }

    /// The condition that a column of truths stands for, if it is a membership.
    fn membership(&mut self, truth: Var) -> Option<Expr> {
        let membership = self.block.memberships.iter().find(|membership| membership.truth == truth)?.clone();
        let vars: Vec<Var> = membership.columns.iter().map(|&column| self.key(column).var).collect();
        let len = membership.table[0].len();
        let (table, vars) = self.table(&membership.name, vars.into_iter().zip(membership.table).collect(), len, false);
        Some(Expr::lookup(self.tables[table].set, &vars, None))
    }
}
