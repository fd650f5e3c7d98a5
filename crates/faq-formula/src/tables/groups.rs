//! Gathers the clauses that one table can hold, such as those of a gate.

use std::cmp::Reverse;

use faq_boxes::{Cnf, Lit};
use faq_dense::Tensor;
use faq_plan::Var;

use crate::tuning::MAX_HOSTS;

/// A short clause, and others whose variables it has.
pub(super) struct Group {
    /// They ascend.
    pub(super) vars: Vec<Var>,
    /// For each clause, the bits of its variables and those of its box. The last variable has the lowest.
    boxes: Vec<(usize, usize)>,
}

pub(super) fn groups(cnf: &Cnf) -> Vec<Group> {
    let mut clauses = Vec::from_iter(cnf.clauses());
    clauses.sort_by_key(|clause| Reverse(clause.len()));
    let (mut groups, mut groups_of) = (Vec::<Group>::new(), vec![vec![]; cnf.variables()]);
    for clause in clauses {
        let hosts = clause.iter().map(|lit| &groups_of[lit.var().index()]).min_by_key(|candidates| candidates.len());
        let mut hosts = hosts.into_iter().flatten().rev().take(MAX_HOSTS).copied();
        let host = hosts.find(|&host: &usize| clause.iter().all(|lit| groups[host].vars.contains(&lit.var())));
        let host = host.unwrap_or_else(|| {
            clause.iter().for_each(|lit| groups_of[lit.var().index()].push(groups.len()));
            groups.push(Group { vars: clause.iter().map(|lit| lit.var()).collect(), boxes: vec![] });
            groups.len() - 1
        });
        groups[host].add(clause);
    }
    groups
}

impl Group {
    fn add(&mut self, clause: &[Lit]) {
        let bit =
            |lit: &Lit| 1 << self.vars.iter().rev().position(|&var| var == lit.var()).expect("it has the variable");
        self.boxes.push((clause.iter().map(bit).sum(), clause.iter().filter(|lit| !lit.value()).map(bit).sum()));
    }

    /// 1 where all its clauses are true, and 0 elsewhere.
    pub(super) fn truths(&self) -> Tensor<'static, f64> {
        let holds = |point: usize| f64::from(self.boxes.iter().all(|&(bits, inside)| point & bits != inside));
        Tensor::new(self.vars.iter().map(|&var| (var, 2)), Vec::from_iter((0..1 << self.vars.len()).map(holds)))
    }
}
