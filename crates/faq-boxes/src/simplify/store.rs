//! Clauses that can come and go, with those of each literal.
//!
//! Two rules apply as each clause comes. A clause of one literal fixes its variable. And `forall` is an idempotent product,
//! which passes into each clause: one drops a universal variable that lies within all its others.

use faq_plan::Var;

use super::{Fate, Simplified, shorten_chains};
use crate::cnf::normalise;
use crate::tuning::MAX_REWRITTEN;
use crate::{Binding, Cnf, Lit};

pub(super) struct Store {
    /// One that has gone is empty.
    pub(super) clauses: Vec<Vec<Lit>>,
    /// For each literal. Clauses that have gone leave these lists only when they are read.
    occurrences: Vec<Vec<usize>>,
    /// For each clause, how many of its literals are known to be false.
    falsified: Vec<usize>,
    /// Literals that are true, and have not been propagated.
    fixed: Vec<Lit>,
    /// Long clauses that still hold literals which are known to be false.
    stale: Vec<usize>,
    pub(super) bindings: Vec<Binding>,
    pub(super) fates: Vec<Fate>,
    pub(super) merged: Vec<Var>,
    witnesses: Vec<(Lit, Vec<Lit>)>,
    /// The number of literals.
    pub(super) size: usize,
    pub(super) is_false: bool,
}

impl Store {
    pub(super) fn new(cnf: &Cnf, bindings: &[Binding]) -> Store {
        let mut store = Store {
            clauses: vec![],
            occurrences: vec![vec![]; 2 * cnf.variables()],
            falsified: vec![],
            fixed: vec![],
            stale: vec![],
            bindings: bindings.to_vec(),
            fates: vec![Fate::Open; cnf.variables()],
            merged: vec![],
            witnesses: vec![],
            size: 0,
            is_false: false,
        };
        cnf.clauses().for_each(|clause| store.add(clause.to_vec()));
        store.settle();
        store
    }

    pub(super) fn variables(&self) -> usize {
        self.fates.len()
    }

    pub(super) fn binding(&self, lit: Lit) -> Binding {
        self.bindings[lit.var().index()]
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.fates[lit.var().index()] == Fate::Fixed(lit.value())
    }

    /// The clauses of a literal.
    pub(super) fn with(&mut self, lit: Lit) -> &[usize] {
        self.occurrences[lit.index()].retain(|&number| !self.clauses[number].is_empty());
        &self.occurrences[lit.index()]
    }

    /// At least the number of those.
    pub(super) fn most_with(&self, lit: Lit) -> usize {
        self.occurrences[lit.index()].len()
    }

    pub(super) fn add(&mut self, mut clause: Vec<Lit>) {
        if clause.iter().any(|&lit| self.is_true(lit)) || !normalise(&mut clause) {
            return;
        }
        clause.retain(|&lit| !self.is_true(!lit));
        let innermost = clause.iter().map(|&lit| self.binding(lit)).filter(|bound| !bound.is_universal());
        let innermost = innermost.map(|bound| bound.block).max();
        clause.retain(|&lit| Some(self.binding(lit).block) <= innermost);
        match clause[..] {
            [] => self.is_false = true,
            [only] => self.fix(only),
            _ => {
                clause.iter().for_each(|lit| self.occurrences[lit.index()].push(self.clauses.len()));
                self.size += clause.len();
                self.clauses.push(clause);
                self.falsified.push(0);
            }
        }
    }

    /// Makes an open literal true.
    pub(super) fn fix(&mut self, lit: Lit) {
        self.fates[lit.var().index()] = Fate::Fixed(lit.value());
        self.fixed.push(lit);
    }

    pub(super) fn remove(&mut self, number: usize) -> Vec<Lit> {
        self.size -= self.clauses[number].len();
        std::mem::take(&mut self.clauses[number])
    }

    /// Notes that a clause has gone, which can be mended by making one of its literals true.
    pub(super) fn witness(&mut self, lit: Lit, clause: Vec<Lit>) {
        self.witnesses.push((lit, clause));
    }

    /// Fixes all that the fixed variables force. A long clause keeps its false literals, or it would be rewritten for each.
    pub(super) fn propagate(&mut self) {
        while let Some(lit) = self.fixed.pop().filter(|_| !self.is_false) {
            std::mem::take(&mut self.occurrences[lit.index()]).into_iter().for_each(|number| _ = self.remove(number));
            for number in std::mem::take(&mut self.occurrences[(!lit).index()]) {
                self.falsified[number] += 1;
                match self.clauses[number].len().saturating_sub(self.falsified[number]) {
                    ..=MAX_REWRITTEN => self.rewrite(number),
                    _ => self.stale.push(number),
                }
            }
        }
    }

    /// The same, and then no clause has a fixed variable.
    pub(super) fn settle(&mut self) {
        while !self.is_false && (!self.fixed.is_empty() || !self.stale.is_empty()) {
            self.propagate();
            std::mem::take(&mut self.stale).into_iter().for_each(|number| self.rewrite(number));
        }
    }

    fn rewrite(&mut self, number: usize) {
        let clause = self.remove(number);
        if !clause.is_empty() {
            self.add(clause);
        }
    }

    pub(super) fn to_cnf(&self) -> Cnf {
        let mut cnf = Cnf::new(self.variables());
        self.clauses.iter().filter(|clause| !clause.is_empty()).for_each(|clause| cnf.push(clause.iter().copied()));
        cnf
    }

    pub(super) fn finish(mut self) -> Option<Simplified> {
        shorten_chains(&mut self.fates, &self.merged);
        (!self.is_false).then(|| Simplified { cnf: self.to_cnf(), fates: self.fates, witnesses: self.witnesses })
    }
}
