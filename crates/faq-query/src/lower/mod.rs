//! Lowers expressions to joins.
//!
//! A rule's body is first brought into a core of few operations (`desugar`, `inline`, `optimisers`).
//! [`Lowering::solve`] then turns an expression into the table of its values, in four moves:
//!
//! 1. `flatten` pulls nested aggregates into one FAQ, where a distributive law allows it.
//! 2. `split` separates what must hold from the value.
//! 3. `settle` makes each condition a factor or a filter, computing what is not stored (`computed`, `nested`).
//! 4. `factorise` writes the value as a product in some semiring, or as a sum of products (`polynomial`, `tropical`),
//!    and `run` hands each to the engine, perhaps by way of `inclusion_exclusion`, or to the `dense` kernels.
//!
//! Whatever no rule covers becomes one factor, computed on the keys that the join can give it. That is always right,
//! and slow only where those keys are many.
//!
//! An output need not become a table: `outputs` leaves it `factorised`, or finds only its first rows.

mod computed;
mod dense;
mod desugar;
mod domains;
mod execute;
mod factorise;
mod factorised;
mod flatten;
mod inclusion_exclusion;
mod inline;
mod join;
mod lookup;
mod nested;
mod optimisers;
mod ordering;
mod outputs;
mod polynomial;
mod rounding;
mod run;
mod settle;
mod split;
mod tropical;

use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use faq_base::Interrupt;
use faq_ir::{Error, Expr, Printer, RelationId, Term, Var};
use faq_table::Type;
use hashbrown::HashMap;
use join::Atom;

use crate::data::{self, Coded, Identity};
use crate::explain::{Event, RuleName};
use crate::output::Solution;
use crate::{Mode, Options, Program, Report, Rule, Source, Variable};

/// Why lowering stops.
#[derive(Debug)]
pub(crate) enum Stop {
    Error(Error),
    /// A rule that is being tried out costs too much to materialise.
    Costly,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

impl From<Interrupt> for Stop {
    fn from(interrupt: Interrupt) -> Stop {
        Stop::Error(interrupt.into())
    }
}

type Outcome<Value> = Result<Value, Stop>;

/// A table or rule with its rows.
#[derive(Clone, Debug)]
pub(crate) struct Materialised {
    pub(crate) table: Coded,
    /// The column of the table that holds each key.
    pub(crate) columns: Vec<usize>,
}

enum State {
    /// Not computed, or not yet.
    Waiting,
    /// To be written out where it is used. The body is desugared.
    Inlined(Rc<Rule>),
    Ready(Materialised),
}

/// The state of one evaluation.
pub(crate) struct Lowering<'a> {
    program: &'a Program,
    options: &'a Options,
    /// The program's, then those made by rewrites.
    variables: Vec<Variable>,
    /// The program's, then intermediate results.
    relations: Vec<(String, State)>,
    /// The rule at work, and how much it may cost.
    current: (RelationId, inline::Allowance),
    /// The rules that have been desugared.
    bodies: HashMap<RelationId, Rc<Expr>>,
    /// Expressions that have been solved, up to renaming, each with the events that tell how.
    solved: HashMap<String, (Atom, Range<usize>)>,
    /// Selections, projections and computed factors, by their table and what was done to it. Each keeps that table.
    derived: HashMap<(Identity, String), (Coded, Coded)>,
    /// Intermediate results, by their keys and the address of their values.
    named: HashMap<(Identity, Option<usize>), RelationId>,
    /// The table of one row without keys, on which constants are computed.
    unit: Coded,
    domains: domains::Domains,
    events: Vec<Event>,
    planning: Duration,
    /// The number of different rows of each table that has been read.
    pub(crate) distinct_rows: Vec<(RelationId, usize)>,
    /// Whether a join was only planned.
    pub(crate) has_estimated: bool,
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(program: &'a Program, options: &'a Options) -> Lowering<'a> {
        Lowering {
            program,
            options,
            variables: program.variables.clone(),
            relations: program.definitions.iter().map(|definition| (definition.name.clone(), State::Waiting)).collect(),
            current: (RelationId(0), inline::Allowance::Any),
            bodies: HashMap::new(),
            solved: HashMap::new(),
            derived: HashMap::new(),
            named: HashMap::new(),
            unit: Coded::unit(),
            domains: domains::Domains::default(),
            events: vec![],
            planning: Duration::ZERO,
            distinct_rows: vec![],
            has_estimated: false,
        }
    }

    /// The rows of each output.
    pub(crate) fn run(&mut self) -> Result<Vec<Solution>, Error> {
        self.check_order()?;
        let program = self.program;
        let tables =
            self.prepare_definitions().and_then(|()| program.outputs.iter().map(|&id| self.solution(id)).collect());
        tables.map_err(|stop| match stop {
            Stop::Error(error) => error,
            Stop::Costly => unreachable!("only a rule that is tried out is too costly, and it is then inlined"),
        })
    }

    pub(crate) fn finish(self) -> (Report, Duration) {
        (Report { events: self.events, order: self.options.order.clone() }, self.planning)
    }

    /// The rows of a table or rule, computed now if they have not been.
    fn materialised(&mut self, id: RelationId) -> Outcome<Materialised> {
        self.materialise_within(id, inline::Allowance::Any)
    }

    fn materialise_within(&mut self, id: RelationId, allowance: inline::Allowance) -> Outcome<Materialised> {
        if let State::Ready(ready) = &self.relations[id.0 as usize].1 {
            return Ok(ready.clone());
        }
        let definition = &self.program.definitions[id.0 as usize];
        let ready = match &definition.source {
            Source::Table(stored) => {
                let table = data::load(stored, id, &definition.name, self.options)?;
                self.distinct_rows.push((id, table.len()));
                self.record(|_| Event::Table { name: definition.name.clone(), rows: table.len() });
                Materialised { table, columns: (0..stored.keys.len()).collect() }
            }
            Source::Coded(table) => {
                self.distinct_rows.push((id, table.len()));
                Materialised { table: table.clone(), columns: (0..table.dictionaries.len()).collect() }
            }
            Source::Rule(rule) => {
                let body = self.body(id, rule)?;
                let atom = self.within_rule(id, allowance, |this| this.solve(&body))?;
                self.keyed_by(atom, &rule.head)?
            }
        };
        self.relations[id.0 as usize].1 = State::Ready(ready.clone());
        Ok(ready)
    }

    fn within_rule<Done>(
        &mut self,
        id: RelationId,
        allowance: inline::Allowance,
        work: impl FnOnce(&mut Self) -> Done,
    ) -> Done {
        let outer = std::mem::replace(&mut self.current, (id, allowance));
        let done = work(self);
        self.current = outer;
        done
    }

    /// The body of a rule, in the core of the language.
    fn body(&mut self, id: RelationId, rule: &Rule) -> Outcome<Rc<Expr>> {
        if !self.bodies.contains_key(&id) {
            let body = self.desugar(&rule.body)?;
            let body = self.within_rule(id, inline::Allowance::Any, |this| this.without_optimisers(body))?;
            self.bodies.insert(id, Rc::new(body));
        }
        Ok(self.bodies[&id].clone())
    }

    /// The rows of an output. A rule with several keys that no other rule has needed is never made a table.
    fn solution(&mut self, id: RelationId) -> Outcome<Solution> {
        match (&self.program.definitions[id.0 as usize].source, &self.relations[id.0 as usize].1) {
            (Source::Rule(rule), State::Waiting | State::Inlined(_)) if rule.head.len() > 1 => {
                let body = self.body(id, rule)?;
                self.within_rule(id, inline::Allowance::Any, |this| this.solve_output(&body, &rule.head))
            }
            _ => Ok(self.materialised(id)?.into()),
        }
    }

    /// An atom as a table with these keys.
    fn keyed_by(&self, atom: Atom, keys: &[Var]) -> Outcome<Materialised> {
        let columns = keys.iter().map(|&var| atom.column(var).ok_or_else(|| self.unbounded(var)));
        Ok(Materialised { columns: columns.collect::<Outcome<_>>()?, table: atom.table })
    }

    /// The values of a desugared expression at all keys of its free variables, which it must ground.
    fn solve(&mut self, expr: &Expr) -> Outcome<Atom> {
        self.options.control.check()?;
        let (key, vars) = self.canonical(expr, vec![]);
        let number = |var: &Var| Var(vars.iter().position(|other| other == var).unwrap_or_default() as u32);
        if let Some((known, events)) = self.solved.get(&key).cloned() {
            self.record(|this| Event::Reused { rule: this.rule_name(), events });
            return Ok(Atom { vars: known.vars.iter().map(|number| vars[number.0 as usize]).collect(), ..known });
        }
        let first_event = self.events.len();
        let atom = self.solve_by_joins(expr, true)?;
        let numbered = Atom { vars: atom.vars.iter().map(number).collect(), ..atom.clone() };
        self.solved.insert(key, (numbered, first_event..self.events.len()));
        Ok(atom)
    }

    /// Aggregates cross operators only if `may_cross`. That is undone if a value then turns out to be infinite.
    fn solve_by_joins(&mut self, expr: &Expr, may_cross: bool) -> Outcome<Atom> {
        let (body, value) = self.flatten(expr, may_cross)?;
        let has_crossed = body.has_crossed;
        let join = self.settle(body, expr.free_vars())?;
        self.factorise(join, value, has_crossed)?.map_or_else(|| self.solve_by_joins(expr, false), Ok)
    }

    /// A text that is equal for expressions that differ only in their variables, which it numbers: first `vars`, then
    /// the others as they appear. Returns the variables in that order.
    fn canonical(&self, expr: &Expr, mut vars: Vec<Var>) -> (String, Vec<Var>) {
        let mut numbers: HashMap<Var, u32> = vars.iter().copied().zip(0..).collect();
        for var in expr.descendants().flat_map(|expr| [expr.bound_vars(), expr.own_vars()].concat()) {
            numbers.entry(var).or_insert_with(|| {
                vars.push(var);
                vars.len() as u32 - 1
            });
        }
        let renamed = expr.substitute(&|var| Term::Var(numbers.get(&var).map_or(var, |&number| Var(number))));
        (format!("{renamed:?} {:?}", vars.iter().map(|&var| self.ty(var)).collect::<Vec<_>>()), vars)
    }

    /// What `derive` makes of a table, computed once for each `recipe`.
    fn derived(
        &mut self,
        table: &Coded,
        recipe: String,
        derive: impl FnOnce(&mut Self) -> Outcome<Coded>,
    ) -> Outcome<Coded> {
        let key = (table.identity(), recipe);
        if let Some((_, known)) = self.derived.get(&key) {
            return Ok(known.clone());
        }
        let result = derive(self)?;
        self.derived.insert(key, (table.clone(), result.clone()));
        Ok(result)
    }

    fn ty(&self, var: Var) -> Type {
        self.variables[var.0 as usize].ty
    }

    fn name(&self, var: Var) -> &str {
        &self.variables[var.0 as usize].name
    }

    fn new_variable(&mut self, variable: Variable) -> Var {
        self.variables.push(variable);
        Var(self.variables.len() as u32 - 1)
    }

    fn new_relation(&mut self, name: String, state: State) -> RelationId {
        self.relations.push((name, state));
        RelationId(self.relations.len() as u32 - 1)
    }

    fn unbounded(&self, var: Var) -> Stop {
        Error::Unbounded { var: self.original(var), name: self.name(var).to_owned() }.into()
    }

    /// The program's variable of which `var` may be a copy.
    fn original(&self, var: Var) -> Var {
        let span = &self.variables[var.0 as usize].span;
        Var(self.program.variables.iter().position(|variable| &variable.span == span).unwrap_or_default() as u32)
    }

    /// An expression as `explain` shows it. No one reads it in a plain run.
    fn print(&self, expr: &Expr) -> String {
        let printer = Printer { variable: &|var| self.name(var), relation: &|id| &self.relations[id.0 as usize].0 };
        if self.options.mode == Mode::Run { String::new() } else { printer.print(expr) }
    }

    fn rule_name(&self) -> RuleName {
        let id = self.current.0;
        RuleName { name: self.relations[id.0 as usize].0.clone(), is_last: self.program.outputs.last() == Some(&id) }
    }

    fn record(&mut self, event: impl FnOnce(&Self) -> Event) {
        if self.options.mode != Mode::Run {
            self.events.push(event(self));
        }
    }
}
