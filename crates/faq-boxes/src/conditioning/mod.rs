//! The sum from the outside in: fix a variable, propagate, split what is left into components, and count each once.
//!
//! Along an elimination order this meets no more components than InsideOut's tables have entries, and propagation spares it
//! those that are 0. A component without a summed variable is only asked whether it has a model.
//!
//! Conflicts teach clauses, which prune. They follow from the whole formula, so they are **valid** for one component only if
//! all the others have a model. Where one turns out to have none, what was cached beside it is dropped.

mod cache;
mod components;

use faq_plan::Var;

use crate::circuit::Node;
use crate::trail::{Clause, Trail};
use crate::tuning::{ACTIVITY_WEIGHT, BYTES_PER_VALUE, MAX_DEPTH, WORK_PER_COMPONENT};
use crate::{Binding, Circuit, Cnf, Halt, Lit, Work};
use cache::Cache;
use components::{Part, Splitter};

/// Is told the work so far, again and again, and may stop the search.
pub type Watcher<'a> = dyn FnMut(u64) -> Result<(), Halt> + 'a;

/// A sum over some variables of whether the others can complete a model.
#[derive(Clone, Copy, Debug)]
pub struct Conditioning<'a> {
    /// The formula, which has no empty clause.
    pub cnf: &'a Cnf,
    /// Which variables are summed.
    pub bindings: &'a [Binding],
    /// For each variable, whether the circuit may leave out its weights, which are 1, when it has a value.
    pub is_plain: &'a [bool],
    /// For each variable, a bonus for being fixed early. To it come the numbers of its clauses and its recent conflicts.
    pub guide: &'a [f64],
}

impl Conditioning<'_> {
    /// The circuit of the sum.
    pub fn compile(self, work: &mut Work, watcher: &mut Watcher) -> Result<Circuit, Halt> {
        let mut search = Search {
            task: self,
            trail: Trail::new(self.cnf),
            splitter: Splitter::new(self.cnf),
            cache: Cache::default(),
            circuit: Circuit::new(self.cnf.variables()),
            factors: vec![],
            lesson: None,
            phases: vec![false; self.cnf.variables()],
            work,
            watcher,
        };
        let whole = search.splitter.whole();
        let root = search.branch(&whole, Trail::force_units, 0)?;
        search.circuit.root = root;
        Ok(search.circuit)
    }
}

/// The count of a component, or `None` if it has no model.
type Counted = Result<Option<Node>, Halt>;

struct Search<'a, 'w, 'x> {
    task: Conditioning<'a>,
    trail: Trail,
    splitter: Splitter<'a>,
    cache: Cache,
    circuit: Circuit,
    /// A stack of those of the branches that are under way.
    factors: Vec<Node>,
    /// The clause from the latest conflict.
    lesson: Option<Clause>,
    /// The value that each variable had in the latest model.
    phases: Vec<bool>,
    work: &'a mut Work<'w>,
    watcher: &'a mut Watcher<'x>,
}

impl Search<'_, '_, '_> {
    fn spend(&mut self) -> Result<(), Halt> {
        let done = std::mem::take(&mut self.trail.work) + std::mem::take(&mut self.splitter.work);
        self.work.spend(WORK_PER_COMPONENT + done)?;
        self.work.hold(
            self.cache.bytes()
                + self.circuit.bytes()
                + self.splitter.bytes()
                + self.trail.bytes()
                + BYTES_PER_VALUE * self.circuit.gates(),
        )?;
        (self.watcher)(self.work.spent())
    }

    fn count(&mut self, part: &Part, depth: usize) -> Counted {
        self.spend()?;
        if let Some(known) = self.cache.get(self.splitter.key(part)) {
            return Ok(known);
        } else if depth > MAX_DEPTH {
            return Err(Halt::Full);
        }
        let count = match self.choose(part) {
            Some(var) => self.condition(part, Lit::new(var, self.phases[var.index()]), depth)?,
            None => self.has_model(part)?.then(|| self.circuit.one()),
        };
        self.cache.insert(self.splitter.key(part), count);
        Ok(count)
    }

    /// The summed variable to fix next.
    fn choose(&self, part: &Part) -> Option<Var> {
        let summed = self.splitter.vars(part).iter().filter(|var| self.task.bindings[var.index()].is_summed());
        let score = |&var: &Var| {
            let weight = self.splitter.degree(var) as f32 + ACTIVITY_WEIGHT * self.trail.activity(var);
            (self.task.guide[var.index()] + f64::from(weight), var)
        };
        summed.map(score).max_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, var)| var)
    }

    fn condition(&mut self, part: &Part, lit: Lit, depth: usize) -> Counted {
        let decide = |lit: Lit| move |trail: &mut Trail| trail.decide(lit).and_then(|()| trail.force_units());
        let first = self.branch(part, decide(lit), depth)?;
        // What a conflict has shown to be forced is no decision, so that the next conflict can be traced beyond it.
        if let Some(lesson) = self.lesson.take().filter(|&learnt| first.is_none() && self.trail.is_forcing(learnt)) {
            return self.branch(part, |trail| trail.force(lesson), depth);
        }
        Ok(match (first, self.branch(part, decide(!lit), depth)?) {
            (Some(first), Some(second)) => Some(self.circuit.sum([first, second])),
            (first, second) => first.or(second),
        })
    }

    /// The count of a component after some `step` has given it values.
    fn branch(&mut self, part: &Part, step: impl FnOnce(&mut Trail) -> Result<(), Clause>, depth: usize) -> Counted {
        let mark = self.trail.mark();
        let count = match step(&mut self.trail) {
            Ok(()) => self.multiply(part, depth + 1)?,
            Err(conflict) => {
                self.lesson = self.trail.learn(conflict).map(|(clause, _)| clause);
                None
            }
        };
        self.trail.undo(mark);
        Ok(count)
    }

    /// The product of the weights of a component's values, and the counts of the components that are left of it.
    fn multiply(&mut self, whole: &Part, depth: usize) -> Counted {
        let (first, cached, gates) = (self.factors.len(), self.cache.len(), self.circuit.gates());
        let split = self.splitter.split(whole, &self.trail);
        for &var in self.splitter.vars(whole).iter().filter(|var| self.task.bindings[var.index()].is_summed()) {
            if !self.trail.is_open(var) {
                let lit = Lit::new(var, self.trail.is_true(Lit::new(var, true)));
                self.factors.extend((!self.task.is_plain[var.index()]).then(|| Circuit::weight(lit)));
            } else if self.splitter.degree(var) == 0 {
                self.factors.push(self.circuit.either(var));
            }
        }
        let mut has_model = true;
        for number in split.parts.clone() {
            let Some(count) = self.count(&self.splitter.part(number), depth)? else {
                has_model = false;
                break;
            };
            self.factors.extend((count != self.circuit.one()).then_some(count));
        }
        if !has_model && split.parts.len() > 1 {
            self.cache.truncate(cached);
            self.circuit.truncate(gates);
        }
        let product = has_model.then(|| self.circuit.product(&self.factors[first..]));
        self.factors.truncate(first);
        self.splitter.release(split);
        Ok(product)
    }

    /// Plain search with learning, on the variables of one component.
    fn has_model(&mut self, part: &Part) -> Result<bool, Halt> {
        let (mut vars, mut marks, mut next) = (self.splitter.vars(part).to_vec(), vec![self.trail.mark()], 0);
        let base = marks[0];
        let has_model = 'search: loop {
            let Some(skipped) = vars[next..].iter().position(|&var| self.trail.is_open(var)) else { break true };
            next += skipped;
            marks.push(self.trail.mark());
            let mut outcome = self.trail.decide(Lit::new(vars[next], self.phases[vars[next].index()]));
            while let Err(conflict) = outcome {
                let lesson = self.trail.learn(conflict);
                self.lesson = lesson.map(|(clause, _)| clause);
                let Some((lesson, level)) = lesson.filter(|_| marks.len() > 1) else { break 'search false };
                let kept = (level.saturating_sub(base.level) as usize + 1).min(marks.len() - 1);
                self.trail.undo(marks[kept]);
                marks.truncate(kept);
                if !self.trail.is_forcing(lesson) {
                    break 'search false;
                }
                outcome = self.trail.force(lesson);
                vars.sort_by(|&left, &right| self.trail.activity(right).total_cmp(&self.trail.activity(left)));
                (next, self.trail.work) = (0, self.trail.work + 10 * vars.len() as u64);
                self.spend()?;
            }
        };
        self.trail.since(base).iter().for_each(|lit| self.phases[lit.var().index()] = lit.value());
        self.trail.undo(base);
        Ok(has_model)
    }
}
