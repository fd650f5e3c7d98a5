//! Makes a join an instance, has it planned, and runs it if the rule at work may cost that much.

use std::sync::Arc;
use std::time::{Duration, Instant};

use faq_engine::{Instance, Prepared, Relation, Rows};
use faq_ir::Var;
use faq_plan::{Aggregate, Factor, Kind, StepTrace};
use faq_table::Column;

use super::dense::Complete;
use super::execute::{Product, execute};
use super::inline::Allowance;
use super::join::{Atom, Filter, Join, Shape};
use super::{Lowering, Outcome, Stop};
use crate::Mode;
use crate::data::{Coded, Dictionary};
use crate::explain::{Dense, Event, Stage};

/// A join with its plan.
pub(super) struct Planned {
    prepared: Prepared,
    /// The variable behind each of the engine's, and its dictionary.
    vars: Vec<(Var, Arc<Dictionary>)>,
    /// The arrays to which the factors refer.
    values: Vec<Arc<Column>>,
    /// The name of each factor as it was given.
    names: Vec<String>,
    /// The rows of its different tables, before any semijoin.
    input_rows: f64,
}

impl Planned {
    pub(super) fn cost(&self) -> f64 {
        self.prepared.plan.cost
    }

    /// What it costs until the last step can give its first rows.
    pub(super) fn cost_before_a_row(&self) -> f64 {
        let last = self.prepared.plan.steps.last().filter(|step| step.is_in_order());
        self.cost() - last.map_or(0.0, |step| step.estimate.cost)
    }

    /// The bags of the answer. If it is factorised, the first has no variables.
    pub(super) fn bags(&self) -> &[faq_plan::Bag] {
        &self.prepared.plan.bags
    }

    pub(super) fn vars(&self) -> Vec<Var> {
        self.vars.iter().map(|&(var, _)| var).collect()
    }

    /// The factor that is the whole answer, if there is nothing to join or to aggregate.
    fn sole_factor(&self) -> Option<&Factor<Rows>> {
        let Instance { variables, factors, .. } = &self.prepared.instance;
        let [only] = &factors[..] else { return None };
        (self.values.is_empty() && variables.iter().all(|variable| variable.block.is_none())).then_some(only)
    }
}

impl Lowering<'_> {
    pub(super) fn run_join(&mut self, join: &Join, product: Product) -> Outcome<Atom> {
        let planned = self.plan_join(join)?;
        self.run_planned(planned, product)
    }

    pub(super) fn plan_join(&mut self, join: &Join) -> Outcome<Planned> {
        let (vars, coding) = (Vec::from_iter(join.vars()), self.domains.coding(join));
        let numbered = |own: &[Var]| {
            own.iter().map(|var| faq_plan::Var(vars.partition_point(|other| other < var) as u32)).collect()
        };
        let (mut values, mut names, mut factors) = (Vec::<Arc<Column>>::new(), vec![], vec![]);
        let mut arrays = hashbrown::HashMap::new();
        for atom in &join.atoms {
            let array = atom.table.values.as_ref().map(|own| {
                *arrays.entry(Arc::as_ptr(own)).or_insert_with(|| {
                    values.push(own.clone());
                    values.len() - 1
                })
            });
            factors.push(Factor {
                vars: numbered(&atom.vars),
                kind: Kind::Listed(Rows::new(self.domains.recode(atom, &coding), array)),
            });
            names.push(atom.name.clone());
        }
        for filter in &join.filters {
            let (kind, name) = match filter {
                Filter::Absent(atom) => {
                    (Kind::Absent(Rows::new(self.domains.recode(atom, &coding), None)), atom.name.clone())
                }
                Filter::Compare(kind, _) => (kind.map(|()| unreachable!("a comparison has no rows")), String::new()),
            };
            factors.push(Factor { vars: numbered(filter.vars()), kind });
            names.push(name);
        }
        // Two blocks come first for the variables of a factorised answer.
        let kept = |var: Var| match &join.shape {
            Shape::Factorised { optimised } => Some(u32::from(optimised.contains(&var))),
            _ => None,
        };
        let variable = |&var: &Var| faq_plan::Variable {
            domain: coding.dictionary(var).len(),
            block: join.block(var).map_or(kept(var), |block| Some(block as u32 + 2)),
            range: join.ranges.get(&var).copied(),
        };
        let instance = Instance {
            variables: vars.iter().map(variable).collect(),
            blocks: [Aggregate::Keep; 2].into_iter().chain(join.all_blocks().map(|(aggregate, _)| aggregate)).collect(),
            factors,
            idempotent: false,
            limit: if let Shape::First(rows) = join.shape { Some(rows) } else { None },
        };

        instance.admit()?;
        let tables: hashbrown::HashMap<_, _> =
            instance.relations().map(|relation| (Arc::as_ptr(relation), relation.len())).collect();
        let prepared = self.prepare(instance, join, &vars)?;
        self.planning += prepared.planning;
        let vars = vars.iter().map(|&var| (var, coding.dictionary(var).clone())).collect();
        Ok(Planned { prepared, vars, values, names, input_rows: tables.values().sum::<usize>() as f64 })
    }

    /// Whether a plan costs no more than reading its input would.
    pub(super) fn is_linear(&self, planned: &Planned) -> bool {
        let tuning = &self.options.tuning;
        planned.cost() <= tuning.trivial_cost + tuning.linear_cost_per_row * planned.input_rows
    }

    pub(super) fn run_planned(&mut self, planned: Planned, product: Product) -> Outcome<Atom> {
        Ok(self.run_steps(&planned, product)?.swap_remove(0))
    }

    /// Each bag of the answer.
    pub(super) fn run_steps(&mut self, planned: &Planned, product: Product) -> Outcome<Vec<Atom>> {
        let prepared = &planned.prepared;
        let atom = |columns: &[faq_plan::Var], (relation, values): (_, Option<Column>)| {
            let (vars, dictionaries) = columns.iter().map(|var| planned.vars[var.index()].clone()).unzip();
            Atom { name: "[join]".into(), table: Coded { relation, dictionaries, values: values.map(Arc::new) }, vars }
        };
        if let Some(only) = planned.sole_factor().filter(|_| product == Product::Boolean)
            && let Some(rows) = only.listed()
        {
            self.record(|this| this.stage(planned, product, None, None));
            return Ok(vec![atom(&only.vars, (rows.relation.clone(), None))]);
        }

        let is_linear = self.is_linear(planned);
        match self.current.1 {
            Allowance::LinearWork if !is_linear => return Err(Stop::Costly),
            Allowance::LinearResult if !is_linear && prepared.plan.answer.rows > planned.input_rows => {
                return Err(Stop::Costly);
            }
            _ => {}
        }
        let reads_estimate = prepared.instance.relations().any(|relation| relation.is_estimate());
        let started = Instant::now();
        let complete = Complete::of(prepared, &planned.values, product, self.options);
        let mut dense = complete.as_ref().map(|own| own.plan(self.options)).transpose()?.flatten();
        self.planning += if dense.is_some() { started.elapsed() } else { Duration::ZERO };
        let (bags, steps) = if self.options.mode == Mode::Explain && (reads_estimate || !is_linear) {
            self.has_estimated = true;
            let estimate = |bag: &faq_plan::Bag| {
                (Arc::new(Relation::estimated(bag.statistics.clone())), product.ty().map(Column::empty))
            };
            (planned.bags().iter().map(estimate).collect(), vec![])
        } else if let Some((complete, dense)) = complete.zip(dense.as_mut()) {
            (vec![complete.run(dense, self.options)?], vec![])
        } else {
            execute(prepared, &planned.values, product, self.options)?
        };
        let is_analysed = self.options.mode == Mode::Analyze;
        let dense = dense.map(|own| Dense { time: own.time.filter(|_| is_analysed), ..own });
        self.record(|this| this.stage(planned, product, is_analysed.then_some(steps), dense));
        Ok(planned.bags().iter().zip(bags).map(|(bag, rows)| atom(&bag.vars, rows)).collect())
    }

    fn stage(
        &self,
        planned: &Planned,
        product: Product,
        traces: Option<Vec<StepTrace>>,
        dense: Option<Dense>,
    ) -> Event {
        let Prepared { instance, origins, box_cover, problem, plan, .. } = &planned.prepared;
        // A copy of a variable, such as `avg` makes, has the name and the place of its original.
        let place = |var: Var| (self.name(var), &self.variables[var.0 as usize].span);
        let written: hashbrown::HashSet<_> = self.written_vars(self.current.0).into_iter().map(place).collect();
        Event::Join(Box::new(Stage {
            rule: self.rule_name(),
            algebra: match product {
                Product::Boolean => "Boolean".into(),
                Product::Times(ty) => format!("{ty} under *"),
                Product::Plus(ty) => format!("{ty} under +"),
                Product::Signed(ty, _) => format!("least and greatest {ty} under *"),
            },
            variables: planned.vars.iter().map(|&(var, _)| self.name(var).to_owned()).collect(),
            is_written: planned.vars.iter().map(|&(var, _)| written.contains(&place(var))).collect(),
            factors: origins.iter().map(|&origin| planned.names[origin].clone()).collect(),
            reads_estimate: instance.relations().any(|relation| relation.is_estimate()),
            box_cover: *box_cover,
            problem: problem.clone(),
            plan: plan.clone(),
            traces,
            dense,
        }))
    }
}
