//! The stages of one join: reduce its factors by semijoins, measure them, search for a plan, and run that if it is
//! within the rule's budget.

use std::sync::Arc;
use std::time::Instant;

use faq_base::diagnostic::listed;
use faq_ir::Var;
use faq_network::Effort;
use faq_plan::{Aggregate, Kind, Plan};

use super::inline::Budget;
use super::instance::{Atom, Filter, Instance, Shape};
use super::{FaqPlanner, Outcome, Stop};
use crate::Mode;
use crate::emit::{Factor, Handle};
use crate::physical::{DensePlan, FactorOperator, JoinInput, JoinStep, Method, Product, ReducedId, Reduction, Slicing};
use crate::tuning::COST_OF_MULTIPLY_ADD;

/// A join whose factors are reduced, with its plan.
pub(super) struct PlannedJoin {
    reduced: Handle<ReducedId>,
    reduction: Reduction,
    plan: Plan,
    is_ordered: bool,
    /// Whether only its first rows are wanted.
    is_limited: bool,
    /// For each of the engine's variables, the plan's variable that it stands for.
    pub(super) vars: Vec<Var>,
    /// The name of each factor as it was given.
    names: Vec<String>,
    has_values: bool,
    eliminated: Vec<Var>,
}

impl PlannedJoin {
    pub(super) fn cost(&self) -> f64 {
        self.plan.cost
    }

    /// What it costs until the last step can give its first rows.
    pub(super) fn cost_before_a_row(&self) -> f64 {
        let last = self.plan.steps.last().filter(|step| step.is_in_order());
        self.cost() - last.map_or(0.0, |step| step.estimate.cost)
    }

    /// The bags of the answer. If it is factorised, the first has no variables.
    pub(super) fn bags(&self) -> &[faq_plan::Bag] {
        &self.plan.bags
    }

    /// The variables of the factor that is the whole answer, if there is nothing to join or to aggregate.
    fn sole_factor(&self) -> Option<&[faq_plan::Var]> {
        let problem = &self.reduction.problem;
        let [only] = &problem.factors[..] else { return None };
        let is_free = problem.variables.iter().all(|variable| variable.block.is_none());
        (is_free && !self.has_values && only.listed().is_some()).then_some(&only.vars)
    }
}

/// The dearest step of a join, and the comparisons in its loops.
fn description(JoinStep { plan, problem, variables, rule, .. }: &JoinStep) -> String {
    let Some((number, step)) =
        (1..).zip(&plan.steps).max_by(|(_, first), (_, second)| first.estimate.cost.total_cmp(&second.estimate.cost))
    else {
        return format!("it was in rule {}", rule.name);
    };
    let nests = || {
        std::iter::successors(Some(vec![step]), |level| {
            Some(level.iter().flat_map(|nest| &nest.fused).map(|fused| &fused.nest).collect())
                .filter(|level: &Vec<_>| !level.is_empty())
        })
        .flatten()
    };
    let (loops, name) =
        (Vec::from_iter(nests().flat_map(|nest| &nest.loops)), |var: &faq_plan::Var| &variables[var.index()][..]);
    let comparison =
        problem.factors.iter().filter(|factor| factor.vars.iter().all(|var| loops.contains(&var))).find_map(|factor| {
            let sign = match factor.kind {
                Kind::Less => "<",
                Kind::LessOrEqual => "<=",
                _ => return None,
            };
            Some(format!(", under `{} {sign} {}`", name(&factor.vars[0]), name(&factor.vars[1])))
        });
    format!(
        "step #{number} of rule {} loops over {}{}",
        rule.name,
        listed(loops.iter().map(|var| name(var))),
        comparison.unwrap_or_default()
    )
}

impl FaqPlanner<'_> {
    pub(super) fn run_join(&mut self, join: &Instance, product: Product) -> Outcome<Atom> {
        let planned = self.plan_join(join)?;
        self.run_planned(planned, product)
    }

    pub(super) fn plan_join(&mut self, join: &Instance) -> Outcome<PlannedJoin> {
        let vars = Vec::from_iter(join.vars());
        let factor = |of: &[Var], kind| {
            let number = |var: &Var| faq_plan::Var(vars.partition_point(|other| other < var) as u32);
            faq_plan::Factor { vars: of.iter().map(number).collect(), kind }
        };
        let atoms =
            join.atoms.iter().map(|atom| (factor(&atom.vars, Kind::Listed(atom.table.id())), atom.name.clone()));
        let filters = join.filters.iter().map(|filter| match filter {
            Filter::Absent(atom) => (factor(&atom.vars, Kind::Absent(atom.table.id())), atom.name.clone()),
            Filter::Compare(kind, sides) => {
                (factor(sides, kind.map(|()| unreachable!("a comparison has no rows"))), String::new())
            }
        });
        let (factors, names) = atoms.chain(filters).unzip();
        // Two blocks come first for the variables of a factorised answer.
        let kept = |var: Var| match &join.shape {
            Shape::Factorised { optimised } => Some(u32::from(optimised.contains(&var))),
            _ => None,
        };
        let variable = |&var: &Var| {
            (join.block(var).map_or(kept(var), |block| Some(block as u32 + 2)), join.ranges.get(&var).copied())
        };
        let limit = if let Shape::First(rows) = join.shape { Some(rows) } else { None };
        let input = JoinInput {
            dictionaries: self.dictionaries.id(),
            variables: vars.iter().map(variable).collect(),
            blocks: [Aggregate::Keep; 2].into_iter().chain(join.all_blocks().map(|(aggregate, _)| aggregate)).collect(),
            factors,
            limit,
        };

        let reduced: Handle<ReducedId> = self.emitter.run(FactorOperator::Reduce(input))?.take();
        let (reduction, started) = (self.emitter.statistics().reduction(reduced.id()), Instant::now());
        let (plan, is_ordered) = self.order(&reduction.problem, join, &vars)?;
        self.emitter.add_planning_time(started.elapsed());
        let has_values = join.atoms.iter().any(|atom| atom.table.values.is_some());
        let eliminated = join.eliminated.clone();
        Ok(PlannedJoin {
            eliminated,
            reduced,
            reduction,
            plan,
            is_ordered,
            is_limited: limit.is_some(),
            vars,
            names,
            has_values,
        })
    }

    /// Whether a plan costs no more than reading its input would.
    pub(super) fn is_linear(&self, planned: &PlannedJoin) -> bool {
        planned.cost()
            <= self.settings.trivial_cost + self.settings.linear_cost_per_row * planned.reduction.input_rows as f64
    }

    pub(super) fn run_planned(&mut self, planned: PlannedJoin, product: Product) -> Outcome<Atom> {
        Ok(self.run_steps(&planned, product)?.swap_remove(0))
    }

    /// Each bag of the answer.
    pub(super) fn run_steps(&mut self, planned: &PlannedJoin, product: Product) -> Outcome<Vec<Atom>> {
        let sole_factor = planned.sole_factor().filter(|_| product == Product::Boolean);
        let (method, dense) =
            if sole_factor.is_some() { (Method::SoleFactor, None) } else { self.method(planned, product)? };
        let Reduction { problem, origins, box_cover, reads_estimate, .. } = &planned.reduction;
        let is_written = |&var: &Var| self.current.written.contains(&self.variables.original(var));
        let step = JoinStep {
            reduced: planned.reduced.id(),
            product,
            method,
            plan: planned.plan.clone(),
            is_ordered: planned.is_ordered,
            dense,
            problem: problem.clone(),
            box_cover: *box_cover,
            reads_estimate: *reads_estimate,
            rule: self.current.name.clone(),
            variables: planned.vars.iter().map(|&var| self.name(var).to_owned()).collect(),
            is_written: planned.vars.iter().map(is_written).collect(),
            eliminated: planned
                .eliminated
                .iter()
                .copied()
                .filter(is_written)
                .map(|var| self.name(var).into())
                .collect(),
            factors: origins.iter().map(|&origin| planned.names[origin].clone()).collect(),
        };
        if method == Method::Estimate {
            self.has_estimated = true;
            self.emitter.note_estimate();
        }
        let control = &self.settings.control;
        let outer = control.step_description();
        control.describe_step(outer.clone().or_else(|| Some(description(&step))));
        let mut outputs = self.emitter.run(FactorOperator::Join(Arc::new(step)))?;
        control.describe_step(outer);
        let atom = |columns: &[faq_plan::Var]| {
            let table = Factor { keys: outputs.take(), values: product.ty().map(|_| outputs.take()) };
            Atom { name: "[join]".into(), table, vars: columns.iter().map(|var| planned.vars[var.index()]).collect() }
        };
        let columns =
            sole_factor.map_or_else(|| planned.bags().iter().map(|bag| &bag.vars[..]).collect(), |vars| vec![vars]);
        Ok(columns.into_iter().map(atom).collect())
    }

    fn method(&self, planned: &PlannedJoin, product: Product) -> Outcome<(Method, Option<DensePlan>)> {
        let is_linear = self.is_linear(planned);
        let is_over_budget = match self.current.budget {
            Budget::Unlimited => false,
            Budget::LinearWork => !is_linear,
            Budget::LinearResult => !is_linear && planned.plan.answer.rows > planned.reduction.input_rows as f64,
        };
        if is_over_budget {
            return Err(Stop::OverBudget);
        }
        let dense = self.dense_plan(planned, product)?;
        let method = match dense {
            _ if self.settings.mode == Mode::Explain && (planned.reduction.reads_estimate || !is_linear) => {
                Method::Estimate
            }
            Some(_) => Method::Dense,
            None => Method::InsideOut,
        };
        Ok((method, dense))
    }

    /// A tree of contractions, if the factors are arrays and the join is costly enough to be worth a second plan.
    fn dense_plan(&self, planned: &PlannedJoin, product: Product) -> Outcome<Option<DensePlan>> {
        if self.settings.order.is_some() || planned.is_limited || planned.cost() <= self.settings.trivial_cost {
            return Ok(None);
        }
        let (statistics, reduced, started) = (self.emitter.statistics(), planned.reduced.id(), Instant::now());
        let Some(network) = statistics.dense_network(reduced, product, &planned.bags()[0].vars) else {
            return Ok(None);
        };
        let Ok(plan) = faq_network::plan(&network, Effort::CONTRACTION, &|| self.settings.control.check().is_err())
        else {
            return Ok(None);
        };
        let slicing = statistics.dense_slicing(reduced, &plan)?;
        self.emitter.add_planning_time(started.elapsed());
        let pays =
            |slicing: &Slicing| !slicing.is_padded || slicing.multiply_adds * COST_OF_MULTIPLY_ADD < planned.cost();
        Ok(slicing.filter(pays).map(|slicing| DensePlan { network, plan, slicing }))
    }
}
