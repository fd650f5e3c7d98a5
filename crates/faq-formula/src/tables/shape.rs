//! A tree decomposition of a formula, whatever its aggregates. It guides the search, and the cutting of long clauses.
//!
//! A long clause does not tie its variables together here, but each to a variable of its own. So it counts as in the
//! incidence graph.

use std::collections::VecDeque;

use faq_boxes::Cnf;
use faq_network::{Effort, Network, Plan};
use faq_plan::Var;

use super::{bag, children, eliminated, groups, width_of};
use crate::tuning::{GUIDE_WEIGHT, MAX_GUIDE_WEIGHT};
use crate::{FormulaSolver, Width};

pub(crate) struct Shape {
    /// Those of the formula. The network may have more.
    variables: usize,
    network: Network,
    plan: Plan,
    /// The multiply-adds of the plan.
    pub(crate) cost: f64,
}

impl Shape {
    pub(super) fn new(variables: usize, all_variables: usize, plan: Plan) -> Shape {
        let network = Network { sizes: vec![2; all_variables], ..Network::default() };
        Shape { variables, cost: plan.multiply_adds(&network), network, plan }
    }

    /// The best that is found in so much work.
    pub(crate) fn plan(cnf: &Cnf, effort: f64, solver: &FormulaSolver) -> Result<Shape, Width> {
        let (mut short, mut spokes) = (Cnf::new(cnf.variables()), vec![]);
        for clause in cnf.clauses() {
            if clause.len() <= solver.tuning.longest_table {
                short.push(clause.iter().copied());
            } else {
                let hub = short.new_var();
                spokes.extend(clause.iter().map(|lit| vec![lit.var(), hub]));
            }
        }
        let inputs = groups(&short).into_iter().map(|group| group.vars).chain(spokes).collect();
        let network = Network { sizes: vec![2; short.variables()], inputs, output: vec![] };
        let plan = faq_network::plan(&network, Effort::ONE_PASS.at_most(effort), &|| solver.control.check().is_err())?;
        Ok(Shape::new(cnf.variables(), short.variables(), plan))
    }

    pub(crate) fn width(&self) -> Width {
        Width::Of(width_of(self.plan.largest(&self.network)))
    }

    /// For each variable, when it goes if each subtree is finished before the next is begun.
    pub(crate) fn turns(&self) -> Vec<usize> {
        let plan = &self.plan;
        let (mut turns, mut open, mut turn) =
            (vec![0; self.network.sizes.len()], vec![plan.steps.len() - 1], plan.steps.len());
        while let Some(step) = open.pop() {
            turn -= 1;
            eliminated(plan, step).for_each(|var| turns[var.index()] = turn);
            open.extend(children(plan, step));
        }
        turns
    }

    /// For each variable, a bonus for lying near the middle of the tree, where fixing variables halves the formula.
    ///
    /// The narrower the formula is for its size, the more the bonus counts beside degrees and conflicts. That is the rule of
    /// Korhonen and Järvisalo's SharpSAT-TD.
    pub(crate) fn guide(&self) -> Vec<f64> {
        let plan = &self.plan;
        let (mut neighbours, mut below) = (vec![vec![]; plan.steps.len()], vec![]);
        for step in 0..plan.steps.len() {
            for child in children(plan, step) {
                neighbours[child].push(step);
                neighbours[step].push(child);
            }
            below.push(eliminated(plan, step).count() + children(plan, step).map(|child| below[child]).sum::<usize>());
        }
        let middle = below.iter().position(|&size| 2 * size >= below[below.len() - 1]).expect("the root has all");

        let (mut depths, mut open) = (vec![None; self.network.sizes.len()], VecDeque::from([(middle, middle, 0.0)]));
        while let Some((step, from, depth)) = open.pop_front() {
            let new: Vec<Var> = bag(plan, step).filter(|var| depths[var.index()].is_none()).collect();
            new.iter().for_each(|var| depths[var.index()] = Some(depth));
            let further = depth + f64::from(!new.is_empty());
            open.extend(neighbours[step].iter().filter(|&&next| next != from).map(|&next| (next, step, further)));
        }
        let deepest = depths.iter().flatten().fold(1.0, |deepest, &depth| depth.max(deepest));
        let (size, width) = (self.variables as f64, plan.largest(&self.network).log2().max(1.0));
        let weight = (GUIDE_WEIGHT * (size / width).exp() / size).min(MAX_GUIDE_WEIGHT);
        depths[..self.variables].iter().map(|depth| weight * (1.0 - depth.unwrap_or(deepest) / deepest)).collect()
    }
}
