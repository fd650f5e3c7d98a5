//! The passes over the tree of a plan, slice by slice.

use faq_base::{Control, Random};
use faq_dense::{Downward, Excess, Keys, MaxProduct, Place, Potential, Slices, SumProduct, Weight, admit, upward};
use faq_engine::Scaled;
use faq_network::{Holding, Operand};
use faq_plan::Var;
use num_traits::Zero;

use super::{Compiled, Found, Question};
use crate::SolveError;

/// Why a run ends early.
pub(super) enum Stop {
    Failed(SolveError),
    OutOfRange,
}

impl<Cause: Into<faq_dense::Stop>> From<Cause> for Stop {
    fn from(cause: Cause) -> Stop {
        match cause.into() {
            faq_dense::Stop::Failed(excess) => Stop::Failed(excess.into()),
            faq_dense::Stop::OutOfRange => Stop::OutOfRange,
        }
    }
}

pub(super) fn marked(count: usize, vars: &[usize]) -> Vec<bool> {
    let mut marks = vec![false; count];
    vars.iter().for_each(|&var| marks[var] = true);
    marks
}

fn sum(weights: impl IntoIterator<Item = Scaled>) -> Scaled {
    weights.into_iter().fold(Scaled::zero(), |total, weight| total + weight)
}

fn log10(weight: Scaled) -> Result<f64, Stop> {
    if weight.is_zero() { Err(Stop::Failed(SolveError::Impossible)) } else { Ok(weight.log10()) }
}

/// The position of one of some weights, drawn by them. Their sum is positive.
fn draw(weights: impl Iterator<Item = Scaled> + Clone, random: &mut Random) -> usize {
    let (target, mut so_far, mut last) = (sum(weights.clone()) * random.unit().into(), Scaled::zero(), 0);
    for (position, weight) in weights.enumerate().filter(|(_, weight)| !weight.is_zero()) {
        (so_far, last) = (so_far + weight, position);
        if so_far > target {
            break;
        }
    }
    last
}

pub(super) struct Passes<'a, Value: Weight> {
    model: &'a Compiled,
    given: &'a Keys,
    control: &'a Control,
    inputs: Vec<Potential<'a, Value>>,
}

/// One slice, after the pass up.
struct Slice<'a, Value: Weight> {
    inputs: Vec<Potential<'a, Value>>,
    one: Potential<'a, Value>,
    results: Vec<Option<Potential<'a, Value>>>,
}

impl<'a, Value: Weight> Slice<'a, Value> {
    fn get(&self, operand: Operand) -> &Potential<'a, Value> {
        match operand {
            Operand::Input(input) => &self.inputs[input],
            Operand::Step(step) => self.results[step].as_ref().expect("the result is held"),
            Operand::One => &self.one,
        }
    }

    fn root(&self) -> &Potential<'a, Value> {
        self.get(Operand::Step(self.results.len() - 1))
    }
}

impl<'a, Value: Weight> Passes<'a, Value> {
    pub(super) fn new(model: &'a Compiled, given: &'a Keys, control: &'a Control) -> Result<Self, Stop> {
        let inputs = model.inputs.iter().map(|input| Value::import(input.fixed(given))).collect::<Result<_, _>>()?;
        Ok(Passes { model, given, control, inputs })
    }

    pub(super) fn answer(&self, question: &Question) -> Result<Found, Stop> {
        match question {
            Question::Probability => Ok(Found { distributions: vec![], ..self.joint(&[])? }),
            Question::Joint(vars) => self.joint(vars),
            Question::Marginals(vars) => self.marginals(vars),
            Question::MostProbable => self.best(&Vec::from_iter(0..self.given.len())),
            Question::MarginalMap(vars) => self.best(vars),
            &Question::Samples(count, seed) => self.samples(count, &mut Random(seed)),
        }
    }

    fn slices(&self, holding: Holding, may_fix: &dyn Fn(Var) -> bool) -> Result<Slices, Excess> {
        let Compiled { plan, network, .. } = self.model;
        Slices::new((plan, network), (holding, size_of::<Value>()), self.given.clone(), may_fix, self.control)
    }

    /// The pass up. So many steps add, and the others take maxima.
    fn up(&self, keys: &Keys, holding: Holding, sums: usize) -> Result<Slice<'_, Value>, Stop> {
        let (plan, control) = (&self.model.plan, self.control);
        control.check()?;
        let (inputs, one) = (Vec::from_iter(self.inputs.iter().map(|input| input.fixed(keys))), Potential::one());
        let results = upward(plan, (&inputs, &one), holding, |number, [left, right]| match number < sums {
            true => left.contract::<SumProduct<Value>>(right, &plan.steps[number].kept, control),
            false => left.contract::<MaxProduct<Value>>(right, &plan.steps[number].kept, control),
        })?;
        Ok(Slice { inputs, one, results })
    }

    fn shape(&self, var: usize) -> (Var, usize) {
        (Var(var as u32), self.model.network.sizes[var])
    }

    fn joint(&self, vars: &[usize]) -> Result<Found, Stop> {
        let Compiled { sizes, states, .. } = self.model;
        admit(
            3.0 * size_of::<Scaled>() as f64 * vars.iter().map(|&var| sizes[var] as f64).product::<f64>(),
            self.control,
        )?;
        let shape = Vec::from_iter(vars.iter().map(|&var| self.shape(var)));
        let mut totals = vec![Scaled::zero(); shape.iter().map(|(_, size)| size).product()];
        for keys in self.slices(Holding::UntilRead, &|var| !vars.contains(&var.index()))?.keys() {
            let weights = self.up(&keys, Holding::UntilRead, usize::MAX)?.root().weights(&shape);
            totals.iter_mut().zip(weights).for_each(|(total, weight)| *total = *total + weight);
        }
        let total = sum(totals.iter().copied());
        let (log10, mut distribution) = (log10(total)?, vec![0.0; vars.iter().map(|&var| sizes[var]).product()]);
        let within = |places: Vec<usize>, &var: &usize| {
            places
                .iter()
                .flat_map(|place| states[var].iter().map(move |&state| place * sizes[var] + state as usize))
                .collect()
        };
        vars.iter()
            .fold(vec![0], within)
            .into_iter()
            .zip(totals)
            .for_each(|(at, weight)| distribution[at] = weight.over(total));
        Ok(Found { log10, distributions: vec![distribution], ..Found::default() })
    }

    /// Assigns each of `vars` to the smallest table that has it. For each operand of each step, gives the positions in
    /// `vars` of those assigned to it.
    fn hosts(&self, vars: &[usize]) -> Vec<[Vec<usize>; 2]> {
        let Compiled { plan, network, .. } = self.model;
        let mut smallest = vec![(f64::INFINITY, 0, 0); network.sizes.len()];
        for (number, step) in plan.steps.iter().enumerate() {
            for (side, scope) in step.operands.map(|operand| plan.vars(operand)).into_iter().enumerate() {
                let entries = network.entries(scope);
                for var in scope {
                    if entries <= smallest[var.index()].0 {
                        smallest[var.index()] = (entries, number, side);
                    }
                }
            }
        }
        let mut hosts = vec![[vec![], vec![]]; plan.steps.len()];
        for (position, &var) in vars.iter().enumerate().filter(|(_, var)| self.given[**var].is_none()) {
            hosts[smallest[var].1][smallest[var].2].push(position);
        }
        hosts
    }

    /// The marginal of each of `vars`: the smallest table that has it, times that table's outside, summed down to it.
    fn marginals(&self, vars: &[usize]) -> Result<Found, Stop> {
        let (Compiled { plan, sizes, states, .. }, control) = (self.model, self.control);
        let hosts = self.hosts(vars);
        let downward = Downward::new(plan, |Place { step, side }| !hosts[step][side].is_empty());
        let contract = |left: &Potential<Value>, right: &Potential<Value>, kept: &[Var]| {
            left.contract::<SumProduct<Value>>(right, kept, control)
        };
        let mut totals = Vec::from_iter(vars.iter().map(|&var| vec![Scaled::zero(); states[var].len()]));
        let mut total = Scaled::zero();
        for keys in self.slices(Holding::All, &|_| true)?.keys() {
            let mut slice = self.up(&keys, Holding::All, usize::MAX)?;
            let weight = slice.root().scalar();
            total = total + weight;
            for (totals, key) in totals.iter_mut().zip(vars).filter_map(|(totals, &var)| Some((totals, keys[var]?))) {
                totals[key] = totals[key] + weight;
            }
            if weight.is_zero() {
                continue;
            }
            let take_operands = |step: usize| {
                plan.steps[step].operands.map(|operand| match operand {
                    Operand::Input(input) => self.inputs[input].fixed(&keys),
                    Operand::Step(child) => slice.results[child].take().expect("the result is held"),
                    Operand::One => Potential::one(),
                })
            };
            let add_marginals = |Place { step, side }, table: &Potential<Value>, outside: &Potential<Value>| {
                for &position in hosts[step][side].iter().filter(|&&position| keys[vars[position]].is_none()) {
                    let shape = self.shape(vars[position]);
                    let weights = contract(outside, table, &[shape.0])?.weights(&[shape]);
                    totals[position].iter_mut().zip(weights).for_each(|(total, weight)| *total = *total + weight);
                }
                Ok(())
            };
            downward.run(
                Potential::one(),
                take_operands,
                |left, right, kept| contract(left, right, kept),
                add_marginals,
            )?;
        }
        let distribution = |(&var, totals): (&usize, Vec<Scaled>)| {
            let (mut distribution, total) = (vec![0.0; sizes[var]], sum(totals.iter().copied()));
            states[var]
                .iter()
                .zip(totals)
                .for_each(|(&state, weight)| distribution[state as usize] = weight.over(total));
            distribution
        };
        let log10 = log10(total)?;
        Ok(Found { log10, distributions: vars.iter().zip(totals).map(distribution).collect(), ..Found::default() })
    }

    /// Walks down the outer steps. At each, `choose` picks keys for the variables that it aggregated, by their weights.
    fn walk_down(
        &self,
        slice: &Slice<Value>,
        mut keys: Keys,
        vars: &[usize],
        mut choose: impl FnMut(&[Value]) -> usize,
    ) -> Result<Vec<u32>, Stop> {
        let plan = &self.model.plan;
        for step in plan.steps[plan.inner_steps..].iter().rev() {
            let mut open =
                step.operands.iter().flat_map(|&operand| plan.vars(operand)).filter(|var| keys[var.index()].is_none());
            let Some(&first) = open.next() else { continue };
            let open = Vec::from_iter(std::iter::once(first).chain(open.copied()));
            let [left, right] = step.operands.map(|operand| slice.get(operand).fixed(&keys));
            let choices = left.contract::<SumProduct<Value>>(&right, &open, self.control)?.tensor;
            let chosen = choose(choices.stored());
            choices.axes().iter().for_each(|axis| keys[axis.var.index()] = Some(chosen / axis.stride % axis.len));
        }
        Ok(vars.iter().map(|&var| self.model.states[var][keys[var].expect("the walk has passed it")]).collect())
    }

    fn best(&self, vars: &[usize]) -> Result<Found, Stop> {
        let greatest = |weights: &[Value]| {
            (0..weights.len()).fold(0, |best, next| if weights[next] > weights[best] { next } else { best })
        };
        let (is_outer, mut best) = (marked(self.given.len(), vars), (Scaled::zero(), vec![]));
        for keys in self.slices(Holding::All, &|var| is_outer[var.index()])?.keys() {
            let slice = self.up(&keys, Holding::All, self.model.plan.inner_steps)?;
            if slice.root().scalar() > best.0 {
                best = (slice.root().scalar(), self.walk_down(&slice, keys, vars, greatest)?);
            }
        }
        Ok(Found { log10: log10(best.0)?, assignments: vec![best.1], ..Found::default() })
    }

    fn samples(&self, count: usize, random: &mut Random) -> Result<Found, Stop> {
        let (slices, vars) = (self.slices(Holding::All, &|_| true)?, Vec::from_iter(0..self.given.len()));
        admit(8.0 * count as f64 * (vars.len() + 4) as f64, self.control)?;
        let weight = |keys: Keys| Ok(self.up(&keys, Holding::UntilRead, usize::MAX)?.root().scalar());
        let weights = slices.keys().map(weight).collect::<Result<Vec<Scaled>, Stop>>()?;
        let (log10, mut drawn) = (log10(sum(weights.iter().copied()))?, vec![vec![]; weights.len()]);
        (0..count).for_each(|sample| drawn[draw(weights.iter().copied(), random)].push(sample));

        let mut assignments = vec![vec![]; count];
        for (keys, samples) in slices.keys().zip(drawn).filter(|(_, samples)| !samples.is_empty()) {
            let slice = self.up(&keys, Holding::All, usize::MAX)?;
            for sample in samples {
                self.control.check()?;
                let choose = |weights: &[Value]| draw(weights.iter().map(|&weight| weight.into()), random);
                assignments[sample] = self.walk_down(&slice, keys.clone(), &vars, choose)?;
            }
        }
        Ok(Found { log10, assignments, ..Found::default() })
    }
}
