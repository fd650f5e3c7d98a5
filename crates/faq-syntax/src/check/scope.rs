//! Ties each name in a rule to its meaning: a variable to its binder, a look-up to a relation of the right shape.

use std::collections::{HashMap, HashSet};

use faq_base::diagnostic::{Error, ErrorKind, counted, listed};
use faq_ir::Var;

use super::catalog::Catalog;
use crate::Result;
use crate::ast::{Binder, Domain, Expr, ExprKind, Fold, Name, Term};

/// The variables of one rule.
pub(super) struct Scope<'a> {
    /// The number of the rule's first variable in the program.
    first: usize,
    binders: Vec<&'a Name>,
    /// The variable at each occurrence, by the byte where that starts.
    occurrences: HashMap<usize, Var>,
    visible: HashMap<&'a str, Var>,
}

impl<'a> Scope<'a> {
    pub(super) fn of_rule(catalog: &Catalog<'_>, head: &'a [Binder], body: &'a Expr) -> Result<Scope<'a>> {
        let first = catalog.bound.plan.variables.count();
        let mut scope = Scope { first, binders: Vec::new(), occurrences: HashMap::new(), visible: HashMap::new() };
        head.iter().try_for_each(|binder| scope.bind(catalog, binder))?;
        match &body.kind {
            ExprKind::Aggregate(fold, binders, inner) if fold.is_witness() => {
                scope.share_with_head(catalog, *fold, binders)?;
                scope.resolve(catalog, inner)?;
            }
            _ => scope.resolve(catalog, body)?,
        }
        Ok(scope)
    }

    pub(super) fn var(&self, occurrence: &Name) -> Var {
        self.occurrences[&occurrence.span.start]
    }

    /// Each variable with its binding occurrence, from left to right.
    pub(super) fn variables(&self) -> impl Iterator<Item = (Var, &'a Name)> {
        self.binders.iter().enumerate().map(|(index, &name)| (Var((self.first + index) as u32), name))
    }

    fn bind(&mut self, catalog: &Catalog<'_>, binder: &'a Binder) -> Result<()> {
        let name = &binder.variable;
        let var = Var((self.first + self.binders.len()) as u32);
        if let Some(earlier) = self.visible.insert(&name.text, var) {
            return Err(bound_twice(name, self.binders[earlier.0 as usize - self.first]));
        }
        self.binders.push(name);
        self.occurrences.insert(name.span.start, var);
        check_domain(catalog, binder)
    }

    /// The variables of `argmax` and `argmin` are those of the head, not new ones.
    fn share_with_head(&mut self, catalog: &Catalog<'_>, fold: Fold, binders: &[Binder]) -> Result<()> {
        let mut shared = HashMap::new();
        for binder in binders {
            let name = &binder.variable;
            let Some(&var) = self.visible.get(name.text.as_str()) else {
                let message = format!("variable `{}` of `{}` is not in the rule's head", name.text, fold.keyword());
                let advice = format!("add `{}` to the head: the rule's rows are its best values", name.text);
                return Err(ErrorKind::UnknownName.at(&name.span, message).help(advice));
            };
            if let Some(earlier) = shared.insert(var, name) {
                return Err(bound_twice(name, earlier));
            }
            self.occurrences.insert(name.span.start, var);
            check_domain(catalog, binder)?;
        }
        Ok(())
    }

    fn resolve(&mut self, catalog: &Catalog<'_>, expr: &'a Expr) -> Result<()> {
        match &expr.kind {
            ExprKind::Aggregate(fold, binders, body) => {
                check_aggregate(*fold, binders, expr)?;
                binders.iter().try_for_each(|binder| self.bind(catalog, binder))?;
                self.resolve(catalog, body)?;
                for binder in binders {
                    self.visible.remove(binder.variable.text.as_str());
                }
                return Ok(());
            }
            ExprKind::Lookup(name, terms) => check_lookup(catalog, name, terms, expr)?,
            _ => {}
        }
        for name in expr.kind.variables() {
            let var = *self.visible.get(name.text.as_str()).ok_or_else(|| self.unbound(name))?;
            self.occurrences.insert(name.span.start, var);
        }
        expr.kind.operands().iter().try_for_each(|operand| self.resolve(catalog, operand))
    }

    fn unbound(&self, name: &Name) -> Error {
        let text = &name.text;
        ErrorKind::UnknownName
            .at(&name.span, format!("variable `{text}` is not bound"))
            .help(format!("put it in the rule's head, or bind it with an aggregate, such as `exists {text}:`"))
            .suggest(text, self.visible.keys().copied())
    }
}

fn bound_twice(name: &Name, earlier: &Name) -> Error {
    let error = ErrorKind::Redefinition.at(&name.span, format!("variable `{}` is already bound", name.text));
    error.related(&earlier.span, "bound here").help("give one of them another name")
}

fn check_aggregate(fold: Fold, binders: &[Binder], expr: &Expr) -> Result<()> {
    let keyword = fold.keyword();
    if fold.is_witness() {
        let error = ErrorKind::Syntax.at(&expr.span, format!("`{keyword}` must be the whole body of a rule"));
        return Err(error.help(format!("define `Best(x) = {keyword} x: …;`, and look up `Best(x)` here")));
    }
    match binders.iter().find(|binder| fold.is_universal() && binder.domain.is_none()) {
        Some(Binder { variable: Name { text, span }, .. }) => Err(ErrorKind::Ungrounded
            .at(span, format!("`{keyword}` needs a domain for variable `{text}`"))
            .help(format!("write `{text} in D`, where `D` is a one-key table or a range such as `1..10`"))),
        None => Ok(()),
    }
}

fn check_domain(catalog: &Catalog<'_>, binder: &Binder) -> Result<()> {
    let Some(Domain::Keys(name)) = &binder.domain else { return Ok(()) };
    match catalog.signature(catalog.find(name)?).keys.len() {
        1 => Ok(()),
        keys => Err(ErrorKind::Arity
            .at(&name.span, format!("a domain has 1 key, and `{}` has {keys}", name.text))
            .help("define a rule with one key, and use that")),
    }
}

fn check_lookup(catalog: &Catalog<'_>, name: &Name, terms: &[Term], expr: &Expr) -> Result<()> {
    let signature = catalog.signature(catalog.find(name)?);
    let (text, keys) = (&name.text, &signature.keys);
    if terms.len() != keys.len() {
        let message = format!("`{text}` has {}, but is looked up with {}", counted(keys.len(), "key"), terms.len());
        let advice = match keys[..] {
            [] => format!("write `{text}` alone"),
            _ => format!("give one for each of {}", listed(keys.iter().map(|key| key.name.as_str()))),
        };
        return Err(ErrorKind::Arity.at(&expr.span, message).help(advice));
    }
    match terms.iter().find(|term| matches!(term, Term::Any(_))) {
        Some(Term::Any(span)) if signature.value.is_some() => Err(ErrorKind::Type
            .at(span, format!("`{text}` has values, so `_` does not say which of them is meant"))
            .help("name the key, and bind it with `sum`, `min`, `max` or `exists`")),
        _ => Ok(()),
    }
}

/// The head of a bare expression: its unbound variables, in order of appearance.
pub(super) fn implicit_head(body: &Expr) -> Vec<Binder> {
    fn collect<'a>(expr: &'a Expr, known: &mut HashSet<&'a str>, head: &mut Vec<Binder>) {
        let (mut used, mut hidden): (Vec<&Name>, Vec<&str>) = (expr.kind.variables().collect(), Vec::new());
        if let ExprKind::Aggregate(fold, binders, _) = &expr.kind {
            let names = binders.iter().map(|binder| &binder.variable);
            if fold.is_witness() {
                used.extend(names);
            } else {
                hidden.extend(names.map(|name| name.text.as_str()).filter(|&name| known.insert(name)));
            }
        }
        let fresh = used.into_iter().filter(|name| known.insert(&name.text));
        head.extend(fresh.map(|name| Binder { variable: name.clone(), domain: None }));
        expr.kind.operands().iter().for_each(|operand| collect(operand, known, head));
        for name in hidden {
            known.remove(name);
        }
    }
    let mut head = Vec::new();
    collect(body, &mut HashSet::new(), &mut head);
    head
}
