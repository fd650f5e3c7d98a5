//! What each step of a plan can cost on the worst data of these sizes: its AGM bound, and its width.
//!
//! A bound uses only what the step reads, so it holds for the plan as it runs. A factor limits its variables together by
//! its rows, and each alone by its distinct keys. An earlier step only passes on the limits of single variables: the
//! factors behind it are there as indicator projections.

use faq_base::statistics::Statistics;
use faq_width::{AgmBound, Bounds, Effort, Hypergraph, Vertex, agm_bound, fractional_cover};

use crate::elimination_tree::sorted;
use crate::faq_width::{COVERED, numbered};
use crate::{Input, Nest, Plan, Problem, Source, Var};

/// The worst case of a nest's loops, together with the loops around it.
///
/// A marginal step has no loops and passes once over its input, so its bound is that of the input's rows.
#[derive(Clone, Debug)]
pub struct StepBound {
    /// The most matches that the loops can have. It may be infinite.
    pub matches: f64,
    /// That number as a product of powers: each size once, the greatest first, with its exponent.
    pub powers: Vec<(f64, f64)>,
    /// The fractional edge cover number of the loops' variables.
    pub width: Bounds,
    /// The bound of each fused nest.
    pub fused: Vec<StepBound>,
}

/// Some variables, and the most keys that they have together.
type Limit = (Vec<Var>, f64);

struct Walk<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    /// For each step so far, the most keys in each column of its result.
    columns: Vec<Vec<f64>>,
}

/// The bound of each step of a plan. Where the effort runs out they still hold, but may not be the least.
pub fn step_bounds(problem: &Problem, plan: &Plan, effort: &mut Effort) -> Vec<StepBound> {
    let mut walk = Walk { problem, plan, columns: vec![] };
    let bound = |step: &Nest| {
        walk.columns.push(step.output.iter().map(|&var| walk.keys(step, var)).collect());
        if step.aggregate.is_marginal() { walk.marginal(step, effort) } else { walk.nest(step, &[], effort) }
    };
    plan.steps.iter().map(bound).collect()
}

impl Walk<'_> {
    fn listed(&self, input: &Input) -> Option<&Statistics> {
        Some(&self.problem.factor(input.source.factor()?).listed()?.statistics)
    }

    /// The most keys that the loop over `var` can take.
    fn keys(&self, nest: &Nest, var: Var) -> f64 {
        let of_inputs = nest.inputs.iter().filter_map(|input| {
            let column = input.columns.iter().position(|&column| column == Some(var))?;
            match input.source {
                Source::Step(step) => Some(self.columns[step.0 as usize][column]),
                _ => Some(self.listed(input)?.columns[column].distinct),
            }
        });
        let accumulators = nest.fused.iter().filter(|fused| fused.nest.output == [var]);
        let domain = self.problem.variables[var.index()].domain.into();
        of_inputs.chain(accumulators.map(|fused| self.keys(&fused.nest, var))).fold(domain, f64::min)
    }

    fn limits(&self, nest: &Nest) -> Vec<Limit> {
        let of_factors =
            nest.inputs.iter().filter_map(|input| Some((input.vars().collect(), self.listed(input)?.rows)));
        of_factors.chain(nest.loops.iter().map(|&var| (vec![var], self.keys(nest, var)))).collect()
    }

    /// `around` limits the variables of the enclosing loops, and no others.
    fn nest(&self, nest: &Nest, around: &[Limit], effort: &mut Effort) -> StepBound {
        let limits = [around, &self.limits(nest)].concat();
        let outer = sorted(around.iter().flat_map(|(vars, _)| vars).copied());
        let within = |depth: usize| restricted(&limits, &[&outer, &nest.loops[..depth]].concat());
        let fused = nest.fused.iter().map(|fused| self.nest(&fused.nest, &within(fused.depth), effort)).collect();
        StepBound { fused, ..covered(&within(nest.loops.len()), effort) }
    }

    fn marginal(&self, step: &Nest, effort: &mut Effort) -> StepBound {
        let Source::Step(input) = step.inputs[0].source else { unreachable!("a marginal is of a step") };
        let input = &self.plan.steps[input.0 as usize];
        covered(&restricted(&self.limits(input), &input.output), effort)
    }
}

/// The limits on `vars` alone, and of those on the same variables only the least.
fn restricted(limits: &[Limit], vars: &[Var]) -> Vec<Limit> {
    let vars = sorted(vars.iter().copied());
    let part = |columns: &[Var]| sorted(columns.iter().copied().filter(|var| vars.binary_search(var).is_ok()));
    let mut limits: Vec<Limit> = limits
        .iter()
        .map(|(columns, rows)| (part(columns), *rows))
        .filter(|(columns, _)| !columns.is_empty())
        .collect();
    limits.sort_by(|left, right| left.0.cmp(&right.0).then(left.1.total_cmp(&right.1)));
    limits.dedup_by(|later, first| later.0 == first.0);
    limits
}

fn covered(limits: &[Limit], effort: &mut Effort) -> StepBound {
    let vars = sorted(limits.iter().flat_map(|(vars, _)| vars).copied());
    let edges = Hypergraph::new(vars.len(), limits.iter().map(|(columns, _)| numbered(&vars, columns)));
    let all: Vec<Vertex> = edges.vertices().collect();
    let AgmBound { rows, weights, .. } = agm_bound(&edges, &all, |edge| limits[edge.index()].1, effort).expect(COVERED);
    let mut powers: Vec<(f64, f64)> = weights.iter().map(|&(edge, weight)| (limits[edge.index()].1, weight)).collect();
    powers.sort_by(|left, right| right.0.total_cmp(&left.0));
    let merged = |equal: &[(f64, f64)]| (equal[0].0, equal.iter().map(|(_, exponent)| exponent).sum());
    StepBound {
        matches: rows,
        powers: powers.chunk_by(|left, right| left.0 == right.0).map(merged).collect(),
        width: fractional_cover(&edges, &all, effort).expect(COVERED).number,
        fused: vec![],
    }
}
