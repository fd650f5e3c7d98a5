//! A partial assignment, with unit propagation by watched literals, and the clauses that conflicts teach.

use std::ops::Range;

use faq_plan::Var;

use crate::tuning::{ACTIVITY_DECAY, FIRST_LEARNT_LIMIT, LEARNT_LIMIT_STEP, WORK_PER_WATCH};
use crate::{Cnf, Lit};

/// A clause, by its place among the literals. Its first two are watched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clause {
    start: u32,
    len: u32,
}

impl Clause {
    /// The reason of a decision.
    const NONE: Clause = Clause { start: 0, len: 0 };

    fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

#[derive(Clone, Copy)]
struct Watch {
    /// Another of its literals. If that is true, the clause need not be read.
    blocker: Lit,
    clause: Clause,
}

/// A point to go back to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    assigned: usize,
    pub(crate) level: u32,
}

pub(crate) struct Trail {
    literals: Vec<Lit>,
    /// For each literal, the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    /// For each literal.
    is_true: Vec<bool>,
    /// For each variable that has a value, the number of decisions before it, and the clause that forced it.
    origins: Vec<(u32, Clause)>,
    assigned: Vec<Lit>,
    propagated: usize,
    level: u32,
    /// Clauses of one literal, which cannot be watched.
    units: Vec<Clause>,
    /// The others that were learnt, each with the number of levels that it had.
    learnt: Vec<(Clause, u32)>,
    learnt_limit: usize,
    /// How much each variable has taken part in conflicts of late, times `bump`.
    activities: Vec<f32>,
    bump: f32,
    /// All false between conflicts.
    is_seen: Vec<bool>,
    /// The work since it was last taken.
    pub(crate) work: u64,
}

impl Trail {
    /// For a formula without an empty clause.
    pub(crate) fn new(cnf: &Cnf) -> Trail {
        let variables = cnf.variables();
        let mut trail = Trail {
            literals: Vec::with_capacity(cnf.size()),
            watches: vec![vec![]; 2 * variables],
            is_true: vec![false; 2 * variables],
            origins: vec![(0, Clause::NONE); variables],
            assigned: vec![],
            propagated: 0,
            level: 0,
            units: vec![],
            learnt: vec![],
            learnt_limit: FIRST_LEARNT_LIMIT,
            activities: vec![0.0; variables],
            bump: 1.0,
            is_seen: vec![false; variables],
            work: 0,
        };
        cnf.clauses().for_each(|clause| _ = trail.add(clause));
        trail
    }

    fn add(&mut self, literals: &[Lit]) -> Clause {
        let clause = Clause { start: self.literals.len() as u32, len: literals.len() as u32 };
        self.literals.extend(literals);
        if clause.len == 1 {
            self.units.push(clause)
        } else {
            self.watch(clause)
        }
        clause
    }

    fn watch(&mut self, clause: Clause) {
        let members = &self.literals[clause.range()];
        self.watches[members[0].index()].push(Watch { blocker: members[1], clause });
        self.watches[members[1].index()].push(Watch { blocker: members[0], clause });
    }

    #[inline]
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.is_true[lit.index()]
    }

    #[inline]
    pub(crate) fn is_open(&self, var: Var) -> bool {
        !(self.is_true(Lit::new(var, false)) | self.is_true(Lit::new(var, true)))
    }

    /// About the number of recent conflicts in which a variable took part.
    pub(crate) fn activity(&self, var: Var) -> f32 {
        self.activities[var.index()] / self.bump
    }

    /// Of what has been learnt.
    pub(crate) fn bytes(&self) -> usize {
        let given = self.learnt.first().map_or(self.literals.len(), |(clause, _)| clause.start as usize);
        size_of_val(&self.literals[given..]) + 3 * size_of::<Watch>() * self.learnt.len()
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { assigned: self.assigned.len(), level: self.level }
    }

    pub(crate) fn since(&self, mark: Mark) -> &[Lit] {
        &self.assigned[mark.assigned..]
    }

    pub(crate) fn undo(&mut self, mark: Mark) {
        self.assigned.drain(mark.assigned..).for_each(|lit| self.is_true[lit.index()] = false);
        (self.propagated, self.level) = (mark.assigned, mark.level);
    }

    #[inline]
    fn assign(&mut self, lit: Lit, level: u32, reason: Clause) {
        (self.is_true[lit.index()], self.origins[lit.var().index()]) = (true, (level, reason));
        self.assigned.push(lit);
    }

    /// Makes an open literal true at a new level, and propagates. It fails with a clause that is false.
    pub(crate) fn decide(&mut self, lit: Lit) -> Result<(), Clause> {
        self.level += 1;
        self.assign(lit, self.level, Clause::NONE);
        self.propagate()
    }

    /// Whether all literals of a clause are false but its first, which is open.
    pub(crate) fn is_forcing(&self, clause: Clause) -> bool {
        let members = &self.literals[clause.range()];
        self.is_open(members[0].var()) && members[1..].iter().all(|&lit| self.is_true(!lit))
    }

    /// Makes the first literal of such a clause true, and propagates.
    pub(crate) fn force(&mut self, clause: Clause) -> Result<(), Clause> {
        self.assign(self.literals[clause.start as usize], if clause.len == 1 { 0 } else { self.level }, clause);
        self.propagate()
    }

    /// Makes the clauses of one literal true, and propagates.
    pub(crate) fn force_units(&mut self) -> Result<(), Clause> {
        self.work += self.units.len() as u64;
        for number in 0..self.units.len() {
            let (unit, lit) = (self.units[number], self.literals[self.units[number].start as usize]);
            if self.is_true(!lit) {
                return Err(unit);
            } else if !self.is_true(lit) {
                self.force(unit)?;
            }
        }
        Ok(())
    }

    fn propagate(&mut self) -> Result<(), Clause> {
        while let Some(&lit) = self.assigned.get(self.propagated) {
            self.propagated += 1;
            let (mut watches, mut outcome) = (std::mem::take(&mut self.watches[(!lit).index()]), Ok(()));
            self.work += WORK_PER_WATCH * (2 + watches.len() as u64);
            watches.retain_mut(|watch| {
                outcome.is_err() || self.is_true(watch.blocker) || self.visit(watch, !lit, &mut outcome)
            });
            self.watches[(!lit).index()] = watches;
            outcome?;
        }
        Ok(())
    }

    /// Looks at a clause whose watched literal has become false, and says whether that stays watched.
    #[inline]
    fn visit(&mut self, watch: &mut Watch, falsified: Lit, outcome: &mut Result<(), Clause>) -> bool {
        if watch.clause.len > 2 {
            let (members, is_true) = (&mut self.literals[watch.clause.range()], &self.is_true);
            if members[0] == falsified {
                members.swap(0, 1);
            }
            watch.blocker = members[0];
            if is_true[members[0].index()] {
                return true;
            }
            let other = members[2..].iter().position(|&lit| !is_true[(!lit).index()]);
            self.work += WORK_PER_WATCH + other.unwrap_or(members.len()) as u64;
            if let Some(other) = other {
                members.swap(1, 2 + other);
                self.watches[members[1].index()].push(*watch);
                return false;
            }
        }
        if self.is_true(!watch.blocker) {
            *outcome = Err(watch.clause);
        } else {
            self.assign(watch.blocker, self.level, watch.clause);
        }
        true
    }

    fn level_of(&self, lit: Lit) -> u32 {
        self.origins[lit.var().index()].0
    }

    /// Learns from a false clause one that forces its first literal once the latest level of the conflict is undone. It
    /// comes with the least level at which it does. There is none if no decision has a part in the conflict.
    pub(crate) fn learn(&mut self, conflict: Clause) -> Option<(Clause, u32)> {
        let latest =
            self.literals[conflict.range()].iter().map(|&lit| self.level_of(lit)).max().filter(|&level| level > 0)?;
        let (mut earlier, mut seen, mut open) = (vec![], vec![], 0);
        let (mut reason, mut position) = (conflict, self.assigned.len());
        let cut = loop {
            for &lit in &self.literals[reason.range()] {
                let (var, level) = (lit.var().index(), self.origins[lit.var().index()].0);
                if level > 0 && !std::mem::replace(&mut self.is_seen[var], true) {
                    seen.push(var);
                    self.activities[var] += self.bump;
                    if level == latest { open += 1 } else { earlier.push(lit) }
                }
            }
            let is_next = |&lit: &Lit| self.is_seen[lit.var().index()] && self.level_of(lit) == latest;
            position = self.assigned[..position].iter().rposition(is_next).expect("a literal of that level is open");
            (open, reason) = (open - 1, self.origins[self.assigned[position].var().index()].1);
            if open == 0 {
                break !self.assigned[position];
            }
        };
        earlier.retain(|lit| {
            let reason = &self.literals[self.origins[lit.var().index()].1.range()];
            reason.is_empty()
                || reason.iter().any(|&cause| !self.is_seen[cause.var().index()] && self.level_of(cause) > 0)
        });
        self.work += 300 + 30 * seen.len() as u64;
        seen.into_iter().for_each(|var| self.is_seen[var] = false);
        self.decay();
        if self.learnt.len() >= self.learnt_limit {
            self.forget();
        }

        earlier.sort_unstable_by_key(|&lit| std::cmp::Reverse(self.level_of(lit)));
        let levels = earlier.chunk_by(|&left, &right| self.level_of(left) == self.level_of(right)).count() as u32;
        let level = earlier.first().map_or(0, |&lit| self.level_of(lit));
        earlier.insert(0, cut);
        let clause = self.add(&earlier);
        self.learnt.push((clause, levels));
        Some((clause, level))
    }

    fn decay(&mut self) {
        self.bump /= ACTIVITY_DECAY;
        if self.bump > 1e20 {
            self.activities.iter_mut().for_each(|activity| *activity /= self.bump);
            self.bump = 1.0;
        }
    }

    /// Drops about half of the learnt clauses: those with the most levels, unless they are the reason of a value.
    fn forget(&mut self) {
        let mut levels = Vec::from_iter(self.learnt.iter().map(|&(_, levels)| levels));
        let median = (*levels.select_nth_unstable(self.learnt.len() / 2).1).max(2);
        let (first, mut end) = (self.learnt[0].0.start, self.learnt[0].0.start);
        self.watches.iter_mut().for_each(|watches| watches.retain(|watch| watch.clause.start < first));
        self.units.retain(|unit| unit.start < first);
        for (old, levels) in std::mem::take(&mut self.learnt) {
            let is_forced = |lit: &&Lit| self.is_true(**lit) && self.origins[lit.var().index()].1 == old;
            let forced = self.literals[old.range()].iter().take(2).find(is_forced).copied();
            if levels < median || forced.is_some() {
                let new = Clause { start: end, len: old.len };
                self.literals.copy_within(old.range(), end as usize);
                forced.into_iter().for_each(|lit| self.origins[lit.var().index()].1 = new);
                if new.len == 1 {
                    self.units.push(new)
                } else {
                    self.watch(new)
                }
                self.learnt.push((new, levels));
                end += new.len;
            }
        }
        self.literals.truncate(end as usize);
        self.learnt_limit = self.learnt_limit.max(2 * self.learnt.len()) + LEARNT_LIMIT_STEP;
    }
}
