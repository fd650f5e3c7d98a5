//! Common subexpressions, which are held and computed once however often they are used.
//!
//! An expression is a tree, so using a value twice copies it. In `x1 = x0 * x0, x2 = x1 * x1, …` that doubles the tree
//! at each step. A front end therefore makes a large value a function of its columns before it copies it. Rewrites
//! see only the call, [`Node::Apply`], and never go through the body.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::{Expr, Node, Var};

/// A function of some columns. It has no look-up and no aggregate.
pub struct Subexpression {
    /// The number that identifies it within its query.
    pub(crate) number: usize,
    pub(crate) parameters: Vec<Var>,
    pub(crate) body: Expr,
    pub(crate) can_fail: bool,
    depth: usize,
}

/// Equal ones are made only once, so each equals only itself.
impl PartialEq for Subexpression {
    fn eq(&self, other: &Subexpression) -> bool {
        std::ptr::eq(self, other)
    }
}

/// Written out, the body could be exponentially long.
impl std::fmt::Debug for Subexpression {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "shared_{}", self.number)
    }
}

impl Expr {
    /// How deep evaluating it recurses, the bodies of shared subexpressions included.
    pub fn depth(&self) -> usize {
        let body = if let Node::Apply(shared, _) = &self.node { shared.depth } else { 0 };
        1 + self.children().into_iter().map(Expr::depth).fold(body, usize::max)
    }
}

/// The shared subexpressions of one query.
#[derive(Default)]
pub struct Subexpressions(HashMap<Expr, Expr>);

impl Subexpressions {
    /// A call that equals `expr`. Equal expressions get equal calls.
    pub fn share(&mut self, expr: Expr) -> Expr {
        let number = self.0.len() + 1;
        let call = self.0.entry(expr).or_insert_with_key(|body| {
            let columns = body.descendants().filter_map(|part| Some((part.as_var()?, part.clone())));
            let (parameters, arguments) = columns.collect::<std::collections::BTreeMap<_, _>>().into_iter().unzip();
            let shared = Subexpression {
                number,
                parameters,
                can_fail: body.can_fail(),
                depth: body.depth(),
                body: body.clone(),
            };
            Expr { node: Node::Apply(Arc::new(shared), arguments), ty: body.ty }
        });
        call.clone()
    }

    /// Extends a replacement for [`Expr::replace`] to the bodies of calls, whose arguments must be as they were made.
    pub fn opening<'a>(
        &'a mut self,
        replacement: &'a dyn Fn(&Expr) -> Option<Expr>,
    ) -> impl FnMut(&Expr) -> Option<Expr> + 'a {
        let mut done = HashMap::new();
        move |part| self.open(part, replacement, &mut done)
    }

    fn open(
        &mut self,
        part: &Expr,
        replacement: &dyn Fn(&Expr) -> Option<Expr>,
        done: &mut HashMap<usize, Expr>,
    ) -> Option<Expr> {
        replacement(part).or_else(|| {
            let Node::Apply(shared, _) = &part.node else { return None };
            if !done.contains_key(&shared.number) {
                let body = shared.body.replace(&mut |inner| self.open(inner, replacement, done));
                done.insert(shared.number, if body.as_var().is_some() { body } else { self.share(body) });
            }
            Some(done[&shared.number].clone())
        })
    }
}
