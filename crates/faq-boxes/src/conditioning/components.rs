//! Splits a component, some of whose variables now have values, into the components that are left.
//!
//! A component's key is its variables, and its clauses that have lost a literal. The variables imply all other clauses.

use std::ops::Range;

use faq_plan::Var;

use crate::trail::Trail;
use crate::tuning::{WORK_PER_OCCURRENCE, WORK_PER_VARIABLE};
use crate::{Cnf, Lit};

/// A component, by its places in the splitter's stacks.
#[derive(Clone)]
pub(super) struct Part {
    vars: Range<usize>,
    key: Range<usize>,
}

/// What one split has put on the stacks.
pub(super) struct Split {
    pub(super) parts: Range<usize>,
    vars: usize,
    keys: usize,
}

/// The clauses of one variable. Short ones are written out, which spares a look-up.
#[derive(Clone, Default)]
struct Occurrences {
    binary: Vec<Var>,
    ternary: Vec<(u32, [Lit; 2])>,
    long: Vec<u32>,
}

pub(super) struct Splitter<'a> {
    cnf: &'a Cnf,
    occurrences: Vec<Occurrences>,
    parts: Vec<Part>,
    vars: Vec<Var>,
    keys: Vec<u8>,
    /// For each variable and each clause, the latest search that has reached it.
    var_stamps: Vec<u64>,
    clause_stamps: Vec<u64>,
    stamp: u64,
    degrees: Vec<u32>,
    /// The shortened clauses of the component at hand.
    shortened: Vec<u32>,
    /// The work since it was last taken.
    pub(super) work: u64,
}

/// Appends ascending numbers by their differences, in seven bits to a byte, and a 0 to end them.
fn encode(numbers: impl Iterator<Item = u32>, key: &mut Vec<u8>) {
    let mut previous = 0;
    for number in numbers {
        let mut difference = number + 1 - std::mem::replace(&mut previous, number + 1);
        while difference >= 0x80 {
            key.push(difference as u8 | 0x80);
            difference >>= 7;
        }
        key.push(difference as u8);
    }
    key.push(0);
}

impl<'a> Splitter<'a> {
    pub(super) fn new(cnf: &'a Cnf) -> Splitter<'a> {
        let mut occurrences = vec![Occurrences::default(); cnf.variables()];
        for (clause, number) in cnf.clauses().zip(0..) {
            for (position, lit) in clause.iter().enumerate() {
                let (lists, other) = (&mut occurrences[lit.var().index()], |by| clause[(position + by) % clause.len()]);
                match clause.len() {
                    1 => {}
                    2 => lists.binary.push(other(1).var()),
                    3 => lists.ternary.push((number, [other(1), other(2)])),
                    _ => lists.long.push(number),
                }
            }
        }
        Splitter {
            cnf,
            occurrences,
            parts: vec![],
            vars: cnf.vars().collect(),
            keys: vec![],
            var_stamps: vec![0; cnf.variables()],
            clause_stamps: vec![0; cnf.clauses().len()],
            stamp: 0,
            degrees: vec![0; cnf.variables()],
            shortened: vec![],
            work: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.vars[..]) + self.keys.len()
    }

    /// All variables.
    pub(super) fn whole(&self) -> Part {
        Part { vars: 0..self.cnf.variables(), key: 0..0 }
    }

    pub(super) fn part(&self, number: usize) -> Part {
        self.parts[number].clone()
    }

    /// They ascend.
    pub(super) fn vars(&self, part: &Part) -> &[Var] {
        &self.vars[part.vars.clone()]
    }

    pub(super) fn key(&self, part: &Part) -> &[u8] {
        &self.keys[part.key.clone()]
    }

    /// The number of clauses that were not yet true when the variable was last in a split.
    pub(super) fn degree(&self, var: Var) -> u32 {
        self.degrees[var.index()]
    }

    /// The smallest parts come first. A variable whose clauses are all true is in none. All must have been propagated.
    pub(super) fn split(&mut self, whole: &Part, trail: &Trail) -> Split {
        let (first, vars, keys, earlier) = (self.parts.len(), self.vars.len(), self.keys.len(), self.stamp);
        self.work += WORK_PER_VARIABLE * whole.vars.len() as u64;
        for position in whole.vars.clone() {
            let (seed, start) = (self.vars[position], self.vars.len());
            if self.var_stamps[seed.index()] > earlier || !trail.is_open(seed) {
                continue;
            }
            self.search(seed, trail);
            if self.vars.len() == start + 1 {
                self.vars.pop();
                continue;
            }
            self.sort_from(start, position..whole.vars.end);
            self.shortened.sort_unstable();
            let key_start = self.keys.len();
            encode(self.vars[start..].iter().map(|var| var.0), &mut self.keys);
            encode(self.shortened.drain(..), &mut self.keys);
            self.parts.push(Part { vars: start..self.vars.len(), key: key_start..self.keys.len() });
        }
        self.parts[first..].sort_by_key(|part| part.vars.len());
        Split { parts: first..self.parts.len(), vars, keys }
    }

    pub(super) fn release(&mut self, split: Split) {
        self.parts.truncate(split.parts.start);
        self.vars.truncate(split.vars);
        self.keys.truncate(split.keys);
    }

    /// Sorts the variables of the latest search. If they are a good share of those `among`, they are picked from there.
    fn sort_from(&mut self, start: usize, among: Range<usize>) {
        if 8 * (self.vars.len() - start) < among.len() {
            return self.vars[start..].sort_unstable();
        }
        self.vars.truncate(start);
        for position in among {
            if self.var_stamps[self.vars[position].index()] == self.stamp {
                self.vars.push(self.vars[position]);
            }
        }
    }

    /// Puts the variables that are tied to `seed` on the stack.
    fn search(&mut self, seed: Var, trail: &Trail) {
        self.stamp += 1;
        let Splitter { cnf, vars, var_stamps, clause_stamps, degrees, shortened, stamp, .. } = self;
        let mut reach = |var: Var, vars: &mut Vec<Var>| {
            if std::mem::replace(&mut var_stamps[var.index()], *stamp) != *stamp {
                vars.push(var);
            }
        };
        let (mut next, mut read) = (vars.len(), 0);
        reach(seed, vars);
        while let Some(&var) = vars.get(next) {
            let (Occurrences { binary, ternary, long }, mut degree) = (&self.occurrences[var.index()], 0);
            for &other in binary.iter().filter(|&&other| trail.is_open(other)) {
                degree += 1;
                reach(other, vars);
            }
            for &(clause, others) in
                ternary.iter().filter(|(_, pair)| !(trail.is_true(pair[0]) | trail.is_true(pair[1])))
            {
                degree += 1;
                for (lit, other) in [(others[0], others[1]), (others[1], others[0])] {
                    if !trail.is_true(!lit) {
                        reach(lit.var(), vars);
                    } else if var < other.var() {
                        shortened.push(clause);
                    }
                }
            }
            for &clause in long {
                // The lowest bit of a clause's stamp says that it is not yet true.
                if clause_stamps[clause as usize] >> 1 != *stamp {
                    let literals = cnf.clause(clause as usize);
                    let is_active = !literals.iter().any(|&lit| trail.is_true(lit));
                    (clause_stamps[clause as usize], read) =
                        (*stamp << 1 | u64::from(is_active), read + literals.len());
                    if is_active {
                        let open = literals.iter().filter(|&&lit| !trail.is_true(!lit));
                        let open = open.map(|lit| reach(lit.var(), vars)).count();
                        shortened.extend((open < literals.len()).then_some(clause));
                    }
                }
                degree += (clause_stamps[clause as usize] & 1) as u32;
            }
            (degrees[var.index()], next, read) =
                (degree, next + 1, read + 2 + binary.len() + ternary.len() + long.len());
        }
        self.work += WORK_PER_OCCURRENCE * read as u64;
    }
}
