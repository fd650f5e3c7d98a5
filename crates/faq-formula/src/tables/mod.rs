//! A formula as a product of dense factors, for `faq-network` to plan and `faq-dense` to contract.

mod groups;
mod integers;
mod passes;
mod shape;

use faq_boxes::{Cnf, Lit};
use faq_network::{Effort, Network, Operand, Plan, TooWide, plan_nested};
use faq_plan::Var;

use crate::count::{Weight, Weighted};
use crate::tuning::{
    CACHED_BYTES, WORK_PER_BIT, WORK_PER_FLOAT, WORK_PER_FRESH_BYTE, WORK_PER_LONG, WORK_PER_STEP, WORK_PER_WIDE,
};
use crate::{FormulaSolver, Width};
use groups::{Group, groups};
pub(crate) use integers::Integers;
pub(crate) use shape::Shape;

/// A planned count.
pub(crate) struct Tables {
    /// The first inputs of the plan.
    groups: Vec<Group>,
    /// The variables whose weights are the other inputs.
    weighted: Vec<Var>,
    /// For each variable, also those that link the pieces of long clauses.
    is_summed: Vec<bool>,
    network: Network,
    plan: Plan,
    /// The most that an entry of the largest table takes.
    entry_bytes: usize,
    /// The work of the products, and of the steps that have few.
    pub(crate) cost: f64,
    /// Whether they are so small that a search has nothing to gain.
    pub(crate) are_cheap: bool,
}

fn width_of(entries: f64) -> u32 {
    entries.min(f64::MAX).log2().round() as u32
}

impl From<TooWide> for Width {
    fn from(TooWide { entries }: TooWide) -> Width {
        Width::AtLeast(width_of(entries))
    }
}

impl Tables {
    /// The best that is found in so much work. A formula with long clauses needs the `turns` of its [`Shape`].
    pub(crate) fn plan<W: Weight>(
        part: &Weighted<W>,
        turns: &[usize],
        effort: f64,
        solver: &FormulaSolver,
    ) -> Result<Tables, Width> {
        let Weighted { cnf, bindings, weights, has_marginals } = part;
        let mut is_summed = Vec::from_iter(bindings.iter().map(|binding| binding.is_summed()));
        let groups = groups(&with_short_clauses(cnf, turns, &mut is_summed, solver.tuning.longest_table));
        let is_weighted = |var: &Var| is_summed[var.index()] && !W::is_plain(&weights[var.index()], *has_marginals);
        let weighted = Vec::from_iter(cnf.vars().filter(is_weighted));
        let inputs = groups.iter().map(|group| group.vars.clone()).chain(weighted.iter().map(|&var| vec![var]));
        let network = Network { sizes: vec![2; is_summed.len()], inputs: inputs.collect(), output: vec![] };

        let (effort, is_stopped) = (Effort::ONE_PASS.at_most(effort), &|| solver.control.check().is_err());
        let plan = match is_summed.contains(&false) {
            true => plan_nested(&network, &is_summed, effort, is_stopped)?,
            false => faq_network::plan(&network, effort, is_stopped)?,
        };
        let bits = |var: Var| weights.get(var.index()).filter(|_| is_summed[var.index()]).map_or(0.0, W::bits);
        let (cost, entry_bytes) = price(&plan, &network, bits);
        let cost = if *has_marginals { 3.0 * cost } else { cost };
        let are_cheap = plan.multiply_adds(&network) <= solver.tuning.cheap_products_per_literal * cnf.size() as f64;
        Ok(Tables { groups, weighted, is_summed, network, plan, entry_bytes, cost, are_cheap })
    }

    pub(crate) fn width(&self) -> Width {
        Width::Of(width_of(self.plan.largest(&self.network)))
    }

    /// That of the plan.
    pub(crate) fn shape(&self) -> Shape {
        Shape::new(self.is_summed.len(), self.is_summed.len(), self.plan.clone())
    }
}

/// The variables of either operand of a step.
fn bag(plan: &Plan, step: usize) -> impl Iterator<Item = Var> {
    let [left, right] = plan.steps[step].operands.map(|operand| plan.vars(operand));
    left.iter().chain(right.iter().filter(|var| !left.contains(var))).copied()
}

/// The variables that a step aggregates.
fn eliminated(plan: &Plan, step: usize) -> impl Iterator<Item = Var> {
    bag(plan, step).filter(move |var| !plan.steps[step].kept.contains(var))
}

/// The earlier steps that a step reads.
fn children(plan: &Plan, step: usize) -> impl Iterator<Item = usize> {
    plan.steps[step]
        .operands
        .into_iter()
        .filter_map(|operand| if let Operand::Step(child) = operand { Some(child) } else { None })
}

/// The work of a plan and the bytes of an entry, if numbers are as long as the variables summed so far allow.
fn price(plan: &Plan, network: &Network, bits_of: impl Fn(Var) -> f64) -> (f64, usize) {
    let (mut bits, mut cost, mut largest) = (vec![], 0.0, (0.0, 0.0));
    for step in 0..plan.steps.len() {
        let step_bits: f64 =
            children(plan, step).map(|child| bits[child]).chain(eliminated(plan, step).map(&bits_of)).sum();
        let (work, bytes) = match step_bits {
            ..=integers::FLOAT_BITS => (WORK_PER_FLOAT, 16.0),
            ..=integers::WIDE_BITS => (WORK_PER_WIDE, 32.0),
            _ => (WORK_PER_LONG + WORK_PER_BIT * step_bits, 64.0 + step_bits / 8.0),
        };
        cost += WORK_PER_STEP + work * 2f64.powi(bag(plan, step).count() as i32);
        let held = bytes * network.entries(&plan.steps[step].kept);
        cost += if held > CACHED_BYTES { WORK_PER_FRESH_BYTE * held } else { 0.0 };
        largest = if held > largest.0 { (held, bytes) } else { largest };
        bits.push(step_bits);
    }
    (cost, largest.1 as usize)
}

/// Cuts each long clause into a chain, whose links are new variables: that some literal so far is true.
///
/// **Valid** since each link is defined by those literals. The chain follows the `turns` at which a plan eliminates them. A
/// link after a hidden variable is hidden too, so those come last.
fn with_short_clauses(cnf: &Cnf, turns: &[usize], is_summed: &mut Vec<bool>, longest: usize) -> Cnf {
    let mut short = Cnf::new(cnf.variables());
    for clause in cnf.clauses() {
        if clause.len() <= longest {
            short.push(clause.iter().copied());
            continue;
        }
        let mut literals = clause.to_vec();
        literals.sort_by_key(|lit| (!is_summed[lit.var().index()], turns[lit.var().index()]));
        let last = literals.pop().expect("the clause is long");
        let so_far = literals.into_iter().reduce(|so_far, lit| {
            let link = Lit::new(short.new_var(), true);
            is_summed.push(is_summed[lit.var().index()]);
            short.push([so_far, lit, !link]);
            short.push([!so_far, link]);
            short.push([!lit, link]);
            link
        });
        short.push(so_far.into_iter().chain([last]));
    }
    short
}
