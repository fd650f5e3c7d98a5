//! Plans rules: joins under nested aggregates.
//!
//! A rule's body is first brought into a core of few operations (`expand`, `inline`, `optimisers`).
//! [`FaqPlanner::solve`] then plans the table of an expression's values, in four moves:
//!
//! 1. `flatten` pulls nested aggregates into one FAQ, where a distributive law allows it.
//! 2. `split` separates what must hold from the value.
//! 3. `conditions` makes each condition a factor or a filter, computing what is not stored (`computed`, `nested`, `band`).
//!    A table with hard conditions may first go by a `groupjoin`.
//! 4. `semiring` writes the value as a product in some semiring, or as a sum of products (`polynomial`, `tropical`). Each
//!    product is an `instance`, which `join` orders and emits, perhaps by way of `inclusion_exclusion`.
//!
//! Signs, sizes and costs decide which of these rules apply, so they cannot be rewrites of the logical plan. Whatever
//! none of them covers becomes one factor, computed on the keys that the join can give it. That is always right, and
//! slow only where those keys are many.
//!
//! Rules that use each other are a `fixpoint`, of which a look-up may need only a part (`demand`).
//!
//! An output need not become a table: `outputs` leaves it `factorised`, or finds only its first rows.

mod band;
mod computed;
mod conditions;
mod demand;
mod expand;
mod factorised;
mod fixpoint;
mod flatten;
mod groupjoin;
mod inclusion_exclusion;
mod inline;
mod instance;
mod join;
mod lookup;
mod memo;
mod nested;
mod optimisers;
mod ordering;
mod outputs;
mod polynomial;
mod rounding;
mod semiring;
mod split;
mod tropical;

use std::rc::Rc;

use faq_base::Interrupt;
use faq_ir::{Error, Expr, Plan, Printer, RelationId, Rule, Source, Var, Variables, Vars};
use faq_table::Type;
use hashbrown::HashMap;
use inline::Budget;
use instance::Atom;

use crate::Settings;
use crate::emit::{Emitter, Factor, Handle};
use crate::physical::{DictionariesId, FactorOperator, Heading, Note, Operator, Returned, RuleName};
pub(crate) use outputs::Wanted;

/// Why planning stops.
#[derive(Debug)]
enum Stop {
    Error(Error),
    /// A join of a rule that may be inlined is priced above the rule's [`Budget`].
    OverBudget,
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

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        match stop {
            Stop::Error(error) => error,
            Stop::OverBudget => unreachable!("only a rule that may be inlined has a budget"),
        }
    }
}

type Outcome<Value> = Result<Value, Stop>;

/// A table or rule with its rows.
#[derive(Clone)]
struct Materialised {
    table: Factor,
    /// The column of the table that holds each key.
    columns: Vec<usize>,
}

impl From<Factor> for Materialised {
    fn from(table: Factor) -> Materialised {
        Materialised { columns: (0..table.key_types().len()).collect(), table }
    }
}

enum State {
    /// Not computed, or not yet.
    Waiting,
    /// To be written out where it is used. The body is expanded.
    Inlined(Rc<Rule>),
    Ready(Materialised),
}

/// The rule that is being planned.
#[derive(Default)]
struct Current<'a> {
    name: RuleName,
    /// `None` for the rules that stand for a many-to-many join.
    rule: Option<&'a Rule>,
    /// The variables that its text has, if the plan will be explained.
    written: Vars,
    budget: Budget,
}

/// The state of planning some rules.
pub(crate) struct FaqPlanner<'a> {
    plan: &'a Plan,
    emitter: &'a Emitter,
    settings: &'a Settings,
    /// The logical plan's variables, then those that the planner has added.
    variables: Variables,
    /// The logical plan's relations, then intermediate results.
    relations: Vec<(String, State)>,
    /// How often each of the logical plan's relations is read.
    uses: Vec<usize>,
    current: Current<'a>,
    /// The rules that have been expanded.
    bodies: HashMap<RelationId, Rc<Expr>>,
    memo: memo::Memo,
    /// The table of one row without keys, on which constants are computed.
    unit: Factor,
    dictionaries: Handle<DictionariesId>,
    /// Whether a join was only estimated.
    has_estimated: bool,
}

/// Plans the outputs of a program.
pub(crate) fn plan_outputs(plan: &Plan, emitter: &Emitter) -> Result<Vec<Returned>, Error> {
    let mut planner = FaqPlanner::new(plan, emitter);
    planner.uses = plan.uses();
    planner.check_order()?;
    planner.prepare_definitions()?;
    plan.outputs.iter().map(|&id| Ok(Returned::Answer(planner.output(id)?.output(), Heading::of(plan, id)))).collect()
}

impl<'a> FaqPlanner<'a> {
    pub(crate) fn new(plan: &'a Plan, emitter: &'a Emitter) -> FaqPlanner<'a> {
        FaqPlanner {
            plan,
            emitter,
            settings: emitter.settings(),
            variables: plan.variables.clone(),
            relations: plan.definitions.iter().map(|definition| (definition.name.clone(), State::Waiting)).collect(),
            uses: vec![],
            current: Current::default(),
            bodies: HashMap::new(),
            memo: memo::Memo::default(),
            unit: emitter.run_infallible(FactorOperator::Unit).into(),
            dictionaries: emitter.run_infallible(FactorOperator::Dictionaries).take(),
            has_estimated: false,
        }
    }

    pub(crate) fn add_variable(&mut self, name: impl Into<String>, ty: Type) -> Var {
        self.variables.add(name, ty)
    }

    /// Makes a factor a relation that expressions can look up.
    pub(crate) fn add_factor(&mut self, name: impl Into<String>, table: Factor) -> RelationId {
        self.new_relation(name.into(), State::Ready(table.into()))
    }

    /// The rows of a table or rule, computed now if they have not been.
    fn materialised(&mut self, id: RelationId) -> Outcome<Materialised> {
        self.materialise_within(id, Budget::Unlimited)
    }

    fn materialise_within(&mut self, id: RelationId, budget: Budget) -> Outcome<Materialised> {
        if let State::Ready(ready) = &self.relations[id.0 as usize].1 {
            return Ok(ready.clone());
        }
        let definition = self.plan.definition(id);
        let ready = match &definition.source {
            Source::Keyed(keyed) => Factor::from(
                self.emitter.run(FactorOperator::Load { name: definition.name.clone(), keyed: keyed.clone() })?,
            )
            .into(),
            Source::Rule(Rule { cycle: Some(cycle), .. }) => {
                self.solve_cycle(&cycle.rules)?;
                return self.materialised(id);
            }
            Source::Rule(rule) => {
                let body = self.body(id, rule)?;
                let atom = self.within_rule(id, budget, |this| this.solve(&body))?;
                self.keyed_by(atom, &rule.head)?
            }
            _ => unreachable!("a rule looks up only what has keys"),
        };
        self.relations[id.0 as usize].1 = State::Ready(ready.clone());
        Ok(ready)
    }

    /// Does some work for one of the plan's rules.
    fn within_rule<Done>(&mut self, id: RelationId, budget: Budget, work: impl FnOnce(&mut Self) -> Done) -> Done {
        let definition = self.plan.definition(id);
        let Source::Rule(rule) = &definition.source else { unreachable!("the definition is a rule") };
        let name = RuleName { name: definition.name.clone(), is_last: self.plan.outputs.last() == Some(&id) };
        let current = Current { name, rule: Some(rule), written: self.written(&rule.head, &rule.body), budget };
        let outer = std::mem::replace(&mut self.current, current);
        let done = work(self);
        self.current = outer;
        done
    }

    /// The value for [`Current::written`].
    fn written(&self, head: &[Var], body: &Expr) -> Vars {
        if !self.emitter.is_explaining() {
            return Vars::new();
        }
        ordering::written_vars(head, body).map(|var| self.variables.original(var)).collect()
    }

    /// The body of a rule, in the core of the language.
    fn body(&mut self, id: RelationId, rule: &Rule) -> Outcome<Rc<Expr>> {
        if !self.bodies.contains_key(&id) {
            let body = self.expand(&rule.body)?;
            let body = self.within_rule(id, Budget::Unlimited, |this| this.without_optimisers(body))?;
            self.bodies.insert(id, Rc::new(body));
        }
        Ok(self.bodies[&id].clone())
    }

    /// An atom as a table with these keys.
    fn keyed_by(&self, atom: Atom, keys: &[Var]) -> Outcome<Materialised> {
        let columns = keys.iter().map(|&var| atom.column(var).ok_or_else(|| self.unbounded(var)));
        Ok(Materialised { columns: columns.collect::<Outcome<_>>()?, table: atom.table })
    }

    /// Aggregates cross operators only if `may_cross`. That is undone if a value then turns out to be infinite.
    fn solve_by_joins(&mut self, expr: &Expr, may_cross: bool) -> Outcome<Atom> {
        let (body, mut value) = self.flatten(expr, may_cross)?;
        let has_crossed = body.has_crossed;
        let join = self.impose_conditions(body, expr.free_vars(), &mut value)?;
        self.aggregate(join, value, has_crossed)?.map_or_else(|| self.solve_by_joins(expr, false), Ok)
    }

    pub(crate) fn ty(&self, var: Var) -> Type {
        self.variables[var].ty
    }

    fn name(&self, var: Var) -> &str {
        &self.variables[var].name
    }

    fn new_relation(&mut self, name: String, state: State) -> RelationId {
        self.relations.push((name, state));
        RelationId(self.relations.len() as u32 - 1)
    }

    fn unbounded(&self, var: Var) -> Stop {
        Error::Unbounded { span: self.variables[var].span.clone(), name: self.name(var).to_owned() }.into()
    }

    /// An expression as `explain` shows it. No one reads it in [`Mode::Run`](crate::Mode::Run).
    fn print(&self, expr: &Expr) -> String {
        if self.emitter.is_explaining() { self.print_always(expr) } else { String::new() }
    }

    /// The same, where an error may show it too.
    fn print_always(&self, expr: &Expr) -> String {
        Printer { variable: &|var| self.name(var), relation: &|id| &self.relations[id.0 as usize].0 }.print(expr)
    }

    fn note(&self, note: Note) {
        self.emitter.run_infallible(Operator::Note(note));
    }
}
