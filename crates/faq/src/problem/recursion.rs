//! Problems that feed on their own answers, solved by semi-naive evaluation in any semiring.
//!
//! A rule is a sum of products, so it is linear in each unknown that it reads. What it gains in a round is then a sum of one
//! problem for each read: that read takes the last round's gain, the reads before it the totals after that round, and the reads
//! after it the totals before it. No derivation is found twice, so the addition need not be idempotent.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_base::limits::{MAX_QUIET_ROUNDS, MAX_ROUNDS};
use faq_base::{Control, Interrupt};

use super::algebra::sum;
use super::misuse::check_arity;
use super::variable::FREE;
use super::{Factor, Misuse, Problem, Variable};
use crate::semiring::Semiring;
use crate::{Engine, Error, Monitor, Stage};

/// A factor that the rules of a [`Recursion`] define.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Unknown {
    index: usize,
    /// No other unknown has it, so one from another recursion is noticed.
    serial: u64,
}

/// Unknown factors, each the sum of its rules. A rule is a [`Problem`] that may have unknowns among its factors.
///
/// ```
/// use faq::problem::{Factor, Problem, Recursion};
/// use faq::semiring::MinPlus;
///
/// let mut routes = Recursion::new();
/// let distance = routes.unknown("Distance", 1);
///
/// // Distance(town) = Start(town) + ...
/// let mut start = Problem::new(MinPlus);
/// let town = start.variable("town", 3);
/// start.factor(&Factor::from_set(1, [[0]])?, &[town])?;
/// routes.rule(distance, &start, &[])?;
///
/// // ... + sum from: Distance(from) * Road(from, town)
/// let mut step = Problem::new(MinPlus);
/// let [from, town] = ["from", "town"].map(|name| step.variable(name, 3));
/// step.sum(&[from])?;
/// step.factor(&Factor::from_rows(2, [([0, 1], 2.0), ([1, 2], 3.0), ([0, 2], 9.0), ([2, 0], 1.0)])?, &[from, town])?;
/// routes.rule(distance, &step, &[(distance, &[from])])?;
///
/// let fixpoint = faq::Engine::new().fixpoint(&routes)?;
/// assert_eq!(fixpoint[&distance][&vec![2]], 5.0);
/// # Ok::<(), faq::Error>(())
/// ```
pub struct Recursion<S: Semiring> {
    unknowns: Vec<Declared>,
    rules: Vec<Arc<Rule<S>>>,
}

#[derive(Clone)]
struct Declared {
    handle: Unknown,
    name: String,
    arity: usize,
}

struct Rule<S: Semiring> {
    head: usize,
    body: Problem<S>,
    reads: Vec<(usize, Vec<Variable>)>,
}

type Rows<S> = BTreeMap<Vec<u32>, <S as Semiring>::Value>;

/// The values of each unknown, by their keys.
pub type Fixpoint<S> = BTreeMap<Unknown, BTreeMap<Vec<u32>, <S as Semiring>::Value>>;

impl<S: Semiring> Recursion<S> {
    /// A recursion without unknowns.
    pub fn new() -> Self {
        Recursion { unknowns: vec![], rules: vec![] }
    }

    /// Adds an unknown with `arity` columns. It starts out missing everywhere.
    pub fn unknown(&mut self, name: impl Into<String>, arity: usize) -> Unknown {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let handle = Unknown { index: self.unknowns.len(), serial: SERIALS.fetch_add(1, Relaxed) };
        self.unknowns.push(Declared { handle, name: name.into(), arity });
        handle
    }

    /// Adds the answer of `body` to `head`, whose columns are its free variables in the order in which they were made.
    ///
    /// Each of `reads` is one more factor of the body: an unknown, over some of the body's variables. A body with reads
    /// may aggregate only by [`Problem::sum`].
    pub fn rule(&mut self, head: Unknown, body: &Problem<S>, reads: &[(Unknown, &[Variable])]) -> Result<(), Error> {
        check_arity(self.arity(head)?, body.variables.iter().filter(|declared| declared.block == FREE).count())?;
        for &(unknown, variables) in reads {
            check_arity(self.arity(unknown)?, variables.len())?;
            body.variables.distinct(variables)?;
        }
        if !reads.is_empty() && body.blocks[1..].iter().any(|&aggregate| aggregate != sum::<S>()) {
            let message = "a rule that reads an unknown may only sum; solve its other aggregates first, as a factor";
            return Err(Misuse::NotASum.error(message));
        }
        let reads = reads.iter().map(|(unknown, variables)| (unknown.index, variables.to_vec())).collect();
        self.rules.push(Arc::new(Rule { head: head.index, body: body.clone(), reads }));
        Ok(())
    }

    fn arity(&self, unknown: Unknown) -> Result<usize, Error> {
        let declared = self.unknowns.get(unknown.index).filter(|declared| declared.handle == unknown);
        let foreign = || Misuse::ForeignUnknown.error("an unknown belongs to another recursion");
        declared.map(|declared| declared.arity).ok_or_else(foreign)
    }
}

impl Engine {
    /// Applies the rules of a recursion until no value changes.
    ///
    /// It fails if values still change after as many rounds without a new key as there are keys, and 10,000 more.
    pub fn fixpoint<S: Semiring<Value: PartialEq>>(&self, recursion: &Recursion<S>) -> Result<Fixpoint<S>, Error> {
        let recursion = recursion.clone();
        self.supervise_at(Stage::Evaluating, &Monitor::new(), move |control| recursion.solve(&control))
    }
}

impl<S: Semiring<Value: PartialEq>> Recursion<S> {
    fn solve(&self, control: &Arc<Control>) -> Result<Fixpoint<S>, Error> {
        let nothing = vec![Rows::<S>::new(); self.unknowns.len()];
        let (mut totals, mut gains) = (nothing.clone(), nothing.clone());
        for rule in self.rules.iter().filter(|rule| rule.reads.is_empty()) {
            rule.derive(&[], &mut gains[rule.head], control)?;
        }
        // Only a rule with several reads needs the totals as factors.
        let with_several_reads = self.rules.iter().filter(|rule| rule.reads.len() > 1);
        let read_whole = Vec::from_iter(with_several_reads.flat_map(|rule| rule.reads.iter().map(|read| read.0)));
        let (mut before, mut quiet_rounds) = (self.factors(&totals, |_| false)?, 0);
        for round in 1..=MAX_ROUNDS {
            control.begin_round(round as u64);
            let known: usize = totals.iter().map(BTreeMap::len).sum();
            self.absorb(&mut totals, &mut gains);
            let changed =
                self.unknowns.iter().zip(&gains).find_map(|(unknown, gain)| Some((unknown, gain.keys().next()?)));
            let Some((Declared { name, .. }, keys)) = changed else {
                return Ok(self.unknowns.iter().map(|unknown| unknown.handle).zip(totals).collect());
            };
            quiet_rounds = if totals.iter().map(BTreeMap::len).sum::<usize>() == known { quiet_rounds + 1 } else { 0 };
            if quiet_rounds > MAX_QUIET_ROUNDS + known as u64 {
                let message = format!("`{name}` has no fixpoint: its value at {keys:?} keeps changing");
                return Err(Misuse::NoFixpoint { keys: keys.clone() }.error(message));
            }
            let after = self.factors(&totals, |unknown| read_whole.contains(&unknown))?;
            let gained = self.factors(&gains, |_| true)?;
            let last_gains = std::mem::replace(&mut gains, nothing.clone());
            for rule in &self.rules {
                for turn in (0..rule.reads.len()).filter(|&turn| !last_gains[rule.reads[turn].0].is_empty()) {
                    let state =
                        |read: usize| [&after, &gained, &before][usize::from(read >= turn) + usize::from(read > turn)];
                    let factors = rule.reads.iter().enumerate().map(|(read, (unknown, _))| &state(read)[*unknown]);
                    rule.derive(&Vec::from_iter(factors), &mut gains[rule.head], control)?;
                }
            }
            before = after;
        }
        Err(Error::interrupted(Interrupt::TooManyRounds(self.unknowns[0].name.clone())))
    }

    /// Adds the gains to the totals, and keeps those that made a difference.
    fn absorb(&self, totals: &mut [Rows<S>], gains: &mut [Rows<S>]) {
        let Some(rule) = self.rules.first() else { return };
        for (totals, gains) in totals.iter_mut().zip(gains) {
            gains.retain(|keys, gain| match totals.get_mut(keys) {
                Some(total) => {
                    let old = total.clone();
                    rule.body.semiring.add(total, gain);
                    *total != old
                }
                None => totals.insert(keys.clone(), gain.clone()).is_none(),
            });
        }
    }

    /// A factor for each unknown, which is empty unless it is wanted.
    fn factors(&self, rows: &[Rows<S>], is_wanted: impl Fn(usize) -> bool) -> Result<Vec<Factor<S>>, Error> {
        let factor = |(number, unknown): (usize, &Declared)| {
            let wanted = is_wanted(number).then(|| &rows[number]).into_iter().flatten();
            Factor::from_rows(unknown.arity, wanted.map(|(keys, value)| (keys, value.clone())))
        };
        self.unknowns.iter().enumerate().map(factor).collect()
    }
}

impl<S: Semiring> Rule<S> {
    /// Solves the body with a factor for each read, and adds the answer to `gains`.
    fn derive(&self, factors: &[&Factor<S>], gains: &mut Rows<S>, control: &Arc<Control>) -> Result<(), Error> {
        let mut problem = self.body.clone();
        for (factor, (_, variables)) in factors.iter().zip(&self.reads) {
            problem.factor(factor, variables)?;
        }
        for (keys, value) in problem.with_states_bound().solve(control.clone())?.rows() {
            control.check().map_err(Error::interrupted)?;
            match gains.entry(keys) {
                Entry::Occupied(mut gain) => problem.semiring.add(gain.get_mut(), &value),
                Entry::Vacant(gain) => drop(gain.insert(value)),
            }
        }
        Ok(())
    }
}

impl<S: Semiring> Default for Recursion<S> {
    fn default() -> Self {
        Recursion::new()
    }
}

impl<S: Semiring> Clone for Recursion<S> {
    fn clone(&self) -> Self {
        Recursion { unknowns: self.unknowns.clone(), rules: self.rules.clone() }
    }
}

impl<S: Semiring> fmt::Debug for Recursion<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Vec::from_iter(self.unknowns.iter().map(|unknown| &unknown.name));
        out.debug_struct("Recursion").field("unknowns", &names).field("rules", &self.rules.len()).finish()
    }
}
