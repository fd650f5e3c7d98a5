//! The names and types of a plan's variables.

use std::ops::{Index, IndexMut};

use faq_base::diagnostic::Span;
use faq_table::Type;
use hashbrown::HashMap;

use crate::{Expr, Term, Var};

/// What is known of a variable.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The name as written.
    pub name: String,
    /// The type of its values, never complex. It may differ from that of a key at which it stands, if the two have a
    /// common type: they are then matched by value.
    pub ty: Type,
    /// Where it is bound. Empty unless a program's text binds it.
    pub span: Span,
    /// The variable that it is a copy of, if a rewrite has copied the expression that binds it.
    pub original: Option<Var>,
}

impl Variable {
    /// A variable that has no place in a text.
    pub fn new(name: impl Into<String>, ty: Type) -> Variable {
        Variable { name: name.into(), ty, span: 0..0, original: None }
    }
}

/// The variables of a plan. A [`Var`] is an index into them.
#[derive(Clone, Debug, Default)]
pub struct Variables(Vec<Variable>);

impl Index<Var> for Variables {
    type Output = Variable;

    fn index(&self, var: Var) -> &Variable {
        &self.0[var.0 as usize]
    }
}

impl IndexMut<Var> for Variables {
    fn index_mut(&mut self, var: Var) -> &mut Variable {
        &mut self.0[var.0 as usize]
    }
}

impl Extend<Variable> for Variables {
    fn extend<More: IntoIterator<Item = Variable>>(&mut self, more: More) {
        self.0.extend(more);
    }
}

impl Variables {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Adds a variable that has no place in a text.
    pub fn add(&mut self, name: impl Into<String>, ty: Type) -> Var {
        self.0.push(Variable::new(name, ty));
        Var(self.0.len() as u32 - 1)
    }

    /// Forgets all but the first so many.
    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    /// Adds a copy of a variable.
    pub fn copy(&mut self, var: Var) -> Var {
        self.0.push(Variable { original: Some(self.original(var)), ..self[var].clone() });
        Var(self.0.len() as u32 - 1)
    }

    /// The variable that `var` is a copy of, or else itself.
    pub fn original(&self, var: Var) -> Var {
        self[var].original.unwrap_or(var)
    }

    /// A copy of `expr` with some variables replaced, and with new ones for its binders, so that each is still bound in one place.
    pub fn copy_expr(&mut self, expr: &Expr, mut replaced: HashMap<Var, Term>) -> Expr {
        replaced.extend(expr.descendants().flat_map(Expr::bound_vars).map(|var| (var, Term::Var(self.copy(var)))));
        expr.substitute(&|var| replaced.get(&var).cloned().unwrap_or(Term::Var(var)))
    }

    /// An expression without look-ups, as `explain` shows it.
    pub fn print(&self, expr: &Expr) -> String {
        expr.print(&|var| &self[var].name)
    }
}
