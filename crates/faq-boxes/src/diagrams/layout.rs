//! Orders of the variables within diagrams. One that keeps related variables together keeps the diagrams small.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use faq_plan::Var;

use crate::Cnf;
use crate::tuning::CENTRING_ROUNDS;

/// A way to order the variables. None suits all formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// By the distance from one end. Then each variable moves to the centre of its clauses, again and again.
    Centred,
    /// From one end, always with the variable that shares the most with those before it.
    Grown,
    /// By their numbers, which often follow the structure that the formula encodes.
    Written,
}

impl Layout {
    /// All of them.
    pub const ALL: [Layout; 3] = [Layout::Centred, Layout::Grown, Layout::Written];

    /// For a formula that is one component.
    pub(super) fn order(self, cnf: &Cnf) -> Vec<Var> {
        let end = || *cnf.outwards([Var(0)]).last().expect("the search has its first variable");
        match self {
            Layout::Centred => centred(cnf, &cnf.incidence(), cnf.outwards([end()])),
            Layout::Grown => grown(cnf, &cnf.incidence(), end()),
            Layout::Written => cnf.vars().collect(),
        }
    }
}

fn grown(cnf: &Cnf, clauses_of: &[Vec<usize>], first: Var) -> Vec<Var> {
    // The number of each variable's clauses that have been begun; `None` once it is placed.
    let (mut ties, mut is_begun) = (vec![Some(0); cnf.variables()], vec![false; cnf.clauses().len()]);
    let mut queue = BinaryHeap::from_iter(cnf.vars().map(|var| (u64::from(var == first), 0, Reverse(var))));
    let mut order = vec![];
    while let Some((_, _, Reverse(var))) = queue.pop() {
        if ties[var.index()].take().is_none() {
            continue;
        }
        order.push(var);
        for &clause in clauses_of[var.index()].iter().filter(|&&number| !std::mem::replace(&mut is_begun[number], true))
        {
            for other in cnf.clause(clause).iter().map(|lit| lit.var()) {
                if let Some(count) = &mut ties[other.index()] {
                    *count += 1;
                    queue.push((
                        *count * 1024 / clauses_of[other.index()].len() as u64 + 1,
                        order.len(),
                        Reverse(other),
                    ));
                }
            }
        }
    }
    order
}

fn centred(cnf: &Cnf, clauses_of: &[Vec<usize>], mut order: Vec<Var>) -> Vec<Var> {
    let mut places = vec![0.0; cnf.variables()];
    for _ in 0..CENTRING_ROUNDS {
        order.iter().zip(0..).for_each(|(var, place)| places[var.index()] = f64::from(place));
        let centre = |clause: &[crate::Lit]| {
            clause.iter().map(|lit| places[lit.var().index()]).sum::<f64>() / clause.len() as f64
        };
        let centres = Vec::from_iter(cnf.clauses().map(centre));
        for (place, incident) in places.iter_mut().zip(clauses_of).filter(|(_, incident)| !incident.is_empty()) {
            // A long clause pulls less, since it cannot be close to all its variables.
            let pull = |&clause: &usize| 1.0 / cnf.clause(clause).len() as f64;
            *place = incident.iter().map(|clause| pull(clause) * centres[*clause]).sum::<f64>()
                / incident.iter().map(pull).sum::<f64>();
        }
        order.sort_by(|left, right| places[left.index()].total_cmp(&places[right.index()]));
    }
    order
}
