//! Proves that each variable of a rule has finitely many values, and finds its type on the way.
//!
//! A *region* is a part of the rule in which everything must hold together: arithmetic, comparisons, `and`, `where`
//! and most aggregates stay within one. An arm of `or`, an operand of `not` or `else`, and the body of `prod` or
//! `forall` each open a region of their own. A region knows all that the regions around it know; what it tells them
//! in turn depends on its [`Role`].
//!
//! Look-ups and domains give the first [`Fact`]s. Equations and roles then derive more, in rounds, to the least fixed
//! point, so `x = y and y = x` grounds nothing. A round reads only what earlier rounds found, so the order of the
//! conjuncts does not matter, and visits only what the last one touched, so a long chain of equations stays cheap.

use std::collections::{BTreeSet, HashMap};

use faq_base::diagnostic::{Error, ErrorKind};
use faq_ir::{Comparison, Var};
use faq_table::Type;

use super::catalog::Catalog;
use super::fact::Fact;
use super::scope::Scope;
use super::types;
use crate::Result;
use crate::ast::{Binder, Domain, Expr, ExprKind, Name, Term};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct RegionId(usize);

struct Region {
    parent: Option<RegionId>,
    role: Role,
    facts: HashMap<Var, Fact>,
}

/// What a region tells the one around it.
#[derive(Clone, Copy)]
enum Role {
    /// Nothing: it need not hold.
    Silent,
    /// What all arms of its `or` agree on. They are the regions from `first` on.
    Arm { first: usize, count: usize },
    /// Everything, but only if the domain of its `prod` or `forall` has a member.
    Universal { surely_has_member: bool },
}

/// `var = value`, or another comparison of the two, in a region.
struct Relating<'a> {
    region: RegionId,
    var: Var,
    value: &'a Expr,
}

struct Grounding<'a> {
    catalog: &'a Catalog<'a>,
    scope: &'a Scope<'a>,
    regions: Vec<Region>,
    /// The region in which each variable is bound, and so must be grounded.
    homes: HashMap<Var, RegionId>,
    equations: Vec<Relating<'a>>,
    /// For each variable, the equations whose value mentions it.
    readers: HashMap<Var, Vec<usize>>,
    comparisons: Vec<Relating<'a>>,
    /// What look-ups and domains say.
    direct: Vec<(RegionId, Var, Fact)>,
}

/// The fact about each variable of a rule.
pub(super) fn ground(
    catalog: &Catalog<'_>,
    scope: &Scope<'_>,
    head: &[Binder],
    body: &Expr,
) -> Result<HashMap<Var, Fact>> {
    let mut grounding = Grounding {
        catalog,
        scope,
        regions: Vec::new(),
        homes: HashMap::new(),
        equations: Vec::new(),
        readers: HashMap::new(),
        comparisons: Vec::new(),
        direct: Vec::new(),
    };
    let root = grounding.open(None, Role::Silent);
    grounding.bind(root, head)?;
    grounding.survey(root, body)?;
    grounding.propagate();
    grounding.settle_open_types();
    scope.variables().map(|(var, name)| Ok((var, grounding.conclude(var, name)?))).collect()
}

impl<'a> Grounding<'a> {
    fn open(&mut self, parent: Option<RegionId>, role: Role) -> RegionId {
        self.regions.push(Region { parent, role, facts: HashMap::new() });
        RegionId(self.regions.len() - 1)
    }

    fn bind(&mut self, region: RegionId, binders: &[Binder]) -> Result<()> {
        for Binder { variable, domain } in binders {
            let var = self.scope.var(variable);
            self.homes.insert(var, region);
            match domain {
                Some(Domain::Keys(relation)) => self.note_key(region, variable, relation, 0)?,
                Some(Domain::Range(..)) => {
                    let fact = Fact { ty: Some(Type::Int), certain: true, column: None, span: variable.span.clone() };
                    self.direct.push((region, var, fact));
                }
                None => {}
            }
        }
        Ok(())
    }

    fn surely_has_member(&self, binder: &Binder) -> bool {
        match &binder.domain {
            Some(Domain::Keys(relation)) => {
                self.catalog.find(relation).is_ok_and(|id| self.catalog.has_stored_rows(id))
            }
            Some(Domain::Range(low, high)) => low <= high,
            None => false,
        }
    }

    fn note_key(&mut self, region: RegionId, variable: &Name, relation: &Name, index: usize) -> Result<()> {
        let id = self.catalog.find(relation)?;
        let key = &self.catalog.signature(id).keys[index];
        let ty = (!key.open).then_some(key.ty);
        let fact = Fact { ty, certain: true, column: Some((id, index)), span: variable.span.clone() };
        self.direct.push((region, self.scope.var(variable), fact));
        Ok(())
    }

    /// Lays out the regions of an expression, and notes its look-ups, domains and comparisons.
    fn survey(&mut self, region: RegionId, expr: &'a Expr) -> Result<()> {
        let operands = expr.kind.operands();
        let mut role = None;
        match &expr.kind {
            ExprKind::Lookup(relation, terms) => {
                for (index, term) in terms.iter().enumerate() {
                    if let Term::Variable(variable) = term {
                        self.note_key(region, variable, relation, index)?;
                    }
                }
            }
            ExprKind::Compare(comparison, sides) => {
                self.note_comparison(region, *comparison, &sides[0], &sides[1]);
                self.note_comparison(region, *comparison, &sides[1], &sides[0]);
            }
            ExprKind::Aggregate(fold, binders, _) => {
                self.bind(region, binders)?;
                let surely_has_member = binders.iter().all(|binder| self.surely_has_member(binder));
                role = fold.is_universal().then_some(Role::Universal { surely_has_member });
            }
            ExprKind::Or(arms) | ExprKind::Combine(_, arms) => {
                role = Some(Role::Arm { first: self.regions.len(), count: arms.len() })
            }
            ExprKind::Not(_) | ExprKind::Else(_) => role = Some(Role::Silent),
            _ => {}
        }
        let regions: Vec<_> =
            operands.iter().map(|_| role.map_or(region, |role| self.open(Some(region), role))).collect();
        regions.into_iter().zip(operands).try_for_each(|(region, operand)| self.survey(region, operand))
    }

    fn note_comparison(&mut self, region: RegionId, comparison: Comparison, side: &Expr, value: &'a Expr) {
        let ExprKind::Variable(name) = &side.kind else { return };
        let var = self.scope.var(name);
        self.comparisons.push(Relating { region, var, value });
        if comparison == Comparison::Equal {
            for read in self.variables_of(value) {
                self.readers.entry(read).or_default().push(self.equations.len());
            }
            self.equations.push(Relating { region, var, value });
        }
    }

    /// All variables that an expression uses, its own included.
    fn variables_of(&self, expr: &Expr) -> BTreeSet<Var> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![expr]);
        while let Some(expr) = pending.pop() {
            found.extend(expr.kind.variables().map(|name| self.scope.var(name)));
            pending.extend(expr.kind.operands());
        }
        found
    }

    fn propagate(&mut self) {
        let mut found = self.direct.clone();
        let mut due: BTreeSet<usize> = (0..self.equations.len()).collect();
        while !found.is_empty() || !due.is_empty() {
            // Keyed by the first arm, so that an `or` of many arms is asked once.
            let mut changed = BTreeSet::new();
            for (region, var, fact) in found.drain(..) {
                if self.learn(region, var, fact) {
                    due.extend(self.readers.get(&var).into_iter().flatten());
                    changed.insert(match self.regions[region.0].role {
                        Role::Arm { first, .. } => (RegionId(first), var),
                        _ => (region, var),
                    });
                }
            }
            for (region, var) in changed {
                found.extend(
                    self.regions[region.0].parent.zip(self.told(region, var)).map(|(to, fact)| (to, var, fact)),
                );
            }
            for index in std::mem::take(&mut due) {
                let Relating { region, var, value } = self.equations[index];
                found.extend(self.fact_of(region, value).map(|fact| (region, var, fact)));
            }
        }
    }

    /// Adds a fact to a region, and says whether that was news.
    fn learn(&mut self, region: RegionId, var: Var, fact: Fact) -> bool {
        let facts = &mut self.regions[region.0].facts;
        let merged = facts.get(&var).map(|known| known.and(&fact)).unwrap_or(fact);
        facts.insert(var, merged.clone()) != Some(merged)
    }

    /// What a region tells its parent about a variable.
    fn told(&self, region: RegionId, var: Var) -> Option<Fact> {
        let fact = self.regions[region.0].facts.get(&var)?.clone();
        match self.regions[region.0].role {
            Role::Silent => None,
            // A fact with a type is never certain here, so that it cannot narrow the variable that ranges over the
            // domain, and so that types do not depend on whether a table has rows.
            Role::Universal { surely_has_member } => {
                Some(Fact { certain: fact.certain && fact.ty.is_none() && surely_has_member, ..fact })
            }
            Role::Arm { first, count } => self.regions[first..first + count]
                .iter()
                .try_fold(fact, |so_far, arm| Some(so_far.or(arm.facts.get(&var)?))),
        }
    }

    /// What a region and those around it know about a variable.
    fn known(&self, region: RegionId, var: Var) -> Option<Fact> {
        let around = std::iter::successors(Some(region), |region| self.regions[region.0].parent);
        around
            .filter_map(|region| self.regions[region.0].facts.get(&var).cloned())
            .reduce(|inner, outer| outer.and(&inner))
    }

    /// As [`Self::known`], but also for a variable that is bound further in.
    fn known_within(&self, region: RegionId, var: Var) -> Option<Fact> {
        self.known(region, var).or_else(|| self.known(self.homes[&var], var))
    }

    /// What equalling `value` says about a variable, once all variables of `value` are grounded.
    fn fact_of(&self, region: RegionId, value: &Expr) -> Option<Fact> {
        if let ExprKind::Variable(name) = &value.kind {
            return self.known(region, self.scope.var(name));
        }
        let mut certain = true;
        for var in self.variables_of(value) {
            certain &= self.known_within(region, var)?.certain;
        }
        Some(Fact { ty: Some(self.type_of(region, value)), certain, column: None, span: value.span.clone() })
    }

    /// The type of an expression as a value. It refuses nothing: a variable may yet be narrowed to fit.
    fn type_of(&self, region: RegionId, expr: &Expr) -> Type {
        let of = |operand| self.type_of(region, operand);
        let ty = match &expr.kind {
            ExprKind::Const(value) => Some(value.ty()),
            ExprKind::Variable(name) => self.known_within(region, self.scope.var(name)).and_then(|fact| fact.ty),
            ExprKind::Lookup(name, _) => self.catalog.find(name).ok().and_then(|id| self.catalog.signature(id).value),
            ExprKind::Unary(op, operand) => Some(types::of_unary(*op, of(operand))),
            ExprKind::Arithmetic(ops, operands) => {
                let steps = ops.iter().zip(&operands[1..]);
                Some(steps.fold(of(&operands[0]), |left, (op, right)| types::of_binary(*op, left, of(right))))
            }
            ExprKind::Else(choices) | ExprKind::Combine(_, choices) => choices.iter().map(of).max(),
            ExprKind::Where(pair) => Some(of(&pair[0])),
            ExprKind::Aggregate(fold, _, body) => types::of_aggregate(*fold, of(body)),
            ExprKind::Compare(..) | ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Not(_) => None,
        };
        ty.unwrap_or(Type::Int)
    }

    /// A variable that only empty tables ground takes the type of whatever else it meets, so that nothing clashes.
    fn settle_open_types(&mut self) {
        for (_, var, fact) in std::mem::take(&mut self.direct) {
            self.settle(var, fact);
        }
        let comparisons = std::mem::take(&mut self.comparisons);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &Relating { region, var, value } in &comparisons {
                changed |= self.is_open(var) && self.fact_of(region, value).is_some_and(|fact| self.settle(var, fact));
            }
        }
    }

    fn is_open(&self, var: Var) -> bool {
        self.known(self.homes[&var], var).is_some_and(|fact| fact.ty.is_none())
    }

    fn settle(&mut self, var: Var, fact: Fact) -> bool {
        let usable = fact.ty.is_some_and(|ty| ty != Type::Complex);
        usable && self.is_open(var) && self.learn(self.homes[&var], var, fact)
    }

    fn conclude(&self, var: Var, name: &Name) -> Result<Fact> {
        let fact = self.known(self.homes[&var], var).ok_or_else(|| self.ungrounded(var, name))?;
        if fact.ty == Some(Type::Complex) {
            let error = ErrorKind::Type.at(&name.span, format!("variable `{}` would be complex", name.text));
            return Err(error
                .related(&fact.span, "this is complex")
                .help("complex numbers can be values, but not keys"));
        }
        Ok(fact)
    }

    fn ungrounded(&self, var: Var, name: &Name) -> Error {
        let text = &name.text;
        let message = format!("variable `{text}` is not grounded: it could take infinitely many values");
        let advice = format!("look it up in a table, give it a domain with `{text} in D`, or set it with `{text} = …`");
        let error = ErrorKind::Ungrounded.at(&name.span, message).help(advice);
        let near_miss = self.regions.iter().find_map(|region| {
            let reason = match region.role {
                Role::Arm { .. } => "this grounds it, but not every arm of the `or`, `min`, `max` or `sum` does",
                _ => "this does not ground it, since it stands under `not` or `else`",
            };
            Some((&region.facts.get(&var)?.span, reason))
        });
        match near_miss {
            Some((span, reason)) => error.related(span, reason),
            None => error,
        }
    }
}
