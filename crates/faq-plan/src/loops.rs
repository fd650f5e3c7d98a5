//! Turns the steps of an elimination tree into nested loops.
//!
//! The loop order within a step is free. And a child's result need not be stored: once the parent's loops have bound
//! all of its keys it is a single value, and with all but one bound it is a sparse accumulator, as in Gustavson's matrix
//! product. If further variables are bound by then, the child is recomputed for each of their keys. That pays where the
//! outer loops are selective, and carried through it makes the whole plan one backtracking join.

use std::rc::Rc;
use std::sync::Arc;

use faq_base::statistics::Statistics;
use hashbrown::HashMap;

use crate::elimination_tree::{Node, bags, elimination_tree};
use crate::estimate::{Participant, Prefix, Role, effort};
use crate::kernel::choose_kernels;
use crate::parts::Parts;
use crate::permutations::permutations_up_to;
use crate::price::Use;
use crate::problem::Hypergraph;
use crate::signature::{Class, Describer, classify};
use crate::symmetry::{find_symmetry, halve, share_of_work};
use crate::tuning::{MAX_FUSED_DEPTH, MAX_PERMUTED_LOOPS, REPLANNING_RATIO};
use crate::{Bag, Costs, Estimate, Fused, Input, Nest, Plan, Source, StepId, Var};

/// A nest with its price. Its [`Source::Step`]s are indices into the tree.
#[derive(Clone)]
struct Priced {
    nest: Nest,
    result: Arc<Statistics>,
    /// The cost with that of the stored steps that it reads.
    total: f64,
    /// The cost of the dearest of those steps, itself included.
    peak: f64,
    /// How deep its loops and fused nests go.
    height: usize,
    /// How often it runs.
    runs: f64,
}

/// A child, with the equal siblings for which it stands.
struct Child {
    node: usize,
    copies: u32,
    stored: Rc<Priced>,
    input: Input,
}

/// Where a nest runs.
#[derive(Clone, Copy)]
struct Setting<'a> {
    context: &'a Prefix,
    output: &'a [Var],
    /// The number of nests around it.
    nesting: usize,
    /// It is of no use at this cost or more.
    budget: f64,
}

struct Builder<'a> {
    graph: &'a Hypergraph<'a>,
    costs: &'a Costs,
    tree: &'a [Node],
    classes: &'a [Class],
    /// For the first step of each class, the number of steps in it.
    members: Vec<u32>,
    /// The best way to store each step so far.
    stored: Vec<Rc<Priced>>,
    /// The best way to fuse a step without recomputing it, by its output and by roughly how often it runs.
    fused: HashMap<(usize, Option<Var>, i32), Option<Priced>>,
    priced_loops: &'a mut u64,
}

/// The best plan found for one ordering. Adds the number of loops that it priced to `priced_loops`.
pub(crate) fn plan_ordering(graph: &Hypergraph, costs: &Costs, ordering: &[Var], priced_loops: &mut u64) -> Plan {
    let tree = &elimination_tree(graph, ordering);
    let classes = &classify(graph.problem, tree);
    *priced_loops += 4 * ordering.len() as u64;
    let mut members = vec![0; tree.len()];
    classes.iter().for_each(|class| members[class.first] += 1);
    let mut builder =
        Builder { graph, costs, tree, classes, members, stored: vec![], fused: HashMap::new(), priced_loops };
    for (node, class) in classes.iter().enumerate() {
        let stored = builder.stored.get(class.first).cloned().unwrap_or_else(|| Rc::new(builder.store(node)));
        builder.stored.push(stored);
    }

    let root = tree.len() - 1;
    let mut nests: Vec<Option<Nest>> = vec![None; tree.len()];
    let mut wanted = vec![root];
    while let Some(node) = wanted.pop() {
        if nests[node].is_none() {
            let nest = nests[node].insert(builder.stored[node].nest.clone());
            visit_steps(nest, &mut |step| wanted.push(step.0 as usize));
        }
    }
    let (mut steps, mut results, mut ids) = (vec![], vec![], vec![StepId(0); tree.len()]);
    for (node, nest) in nests.into_iter().enumerate() {
        let Some(mut nest) = nest else { continue };
        visit_steps(&mut nest, &mut |step| *step = ids[step.0 as usize]);
        ids[node] = StepId(steps.len() as u32);
        steps.push(nest);
        results.push(builder.stored[node].result.clone());
    }
    choose_kernels(graph, costs, &mut steps, &results);
    let cost = steps.iter().map(|step| step.estimate.cost).sum();
    let bag = |(node, parent, block): (usize, _, _)| {
        let (first, vars) = (classes[node].first, builder.columns(node));
        Bag { step: ids[first], vars, parent, block, statistics: builder.stored[first].result.clone() }
    };
    let bags = bags(graph, tree).into_iter().map(bag).collect();
    Plan { ordering: ordering.to_vec(), steps, cost, answer: builder.stored[root].result.clone(), bags }
}

fn visit_steps(nest: &mut Nest, visit: &mut dyn FnMut(&mut StepId)) {
    for input in &mut nest.inputs {
        if let Source::Step(step) = &mut input.source {
            visit(step);
        }
    }
    nest.fused.iter_mut().for_each(|fused| visit_steps(&mut fused.nest, visit));
}

impl<'a> Builder<'a> {
    /// The best nest that stores the result of a step.
    fn store(&mut self, node: usize) -> Priced {
        let step = &self.tree[node];
        if step.aggregate.is_marginal() {
            return self.marginal(step);
        }
        let setting = Setting { context: &Prefix::EMPTY, output: &step.separator, nesting: 0, budget: f64::INFINITY };
        let mut best = self.best_nest(node, setting, true).expect("a finite cost is within an infinite budget");
        let describer = Describer { problem: self.graph.problem, classes: self.classes };
        let (cost, mut saved) = (best.nest.estimate.cost, 0.0);
        // Halving a single scan saves less than it costs to orient the factor.
        if (best.nest.loops.len() > 2 || !best.nest.fused.is_empty())
            && let Some(symmetry) = find_symmetry(&describer, step)
        {
            saved = (cost * (1.0 - share_of_work(symmetry.vars.len()))
                - symmetry.edges.statistics.rows * self.costs.scatter)
                .max(0.0);
            if saved > 0.0 {
                symmetry.orient(self.graph.problem, &mut best.nest);
            }
        }
        if saved == 0.0 && halve(&describer, step, &mut best.nest) {
            saved = cost / 2.0;
        }
        best.nest.estimate.cost -= saved;
        best.total -= saved;
        best
    }

    /// A step that folds the groups of its child's result.
    fn marginal(&self, step: &Node) -> Priced {
        let Child { stored, input, .. } = self.children(step).remove(0);
        let columns: Vec<Var> = input.vars().collect();
        let kept: Vec<usize> = (0..columns.len()).filter(|&column| step.separator.contains(&columns[column])).collect();
        let output: Vec<Var> = kept.iter().map(|&column| columns[column]).collect();
        let result = stored.result.project(&kept);
        let sorting = if columns.starts_with(&output) { 0.0 } else { self.costs.index };
        let cost = stored.result.rows * (self.costs.bind + sorting) + self.costs.of_storing(result.rows, kept.len());
        let nest = Nest {
            aggregate: step.aggregate,
            loops: [&output[..], &step.eliminated].concat(),
            output,
            fused: vec![],
            inputs: vec![input],
            copies: 1,
            multiplicity: 1,
            credit_all: false,
            estimate: Estimate { rows: result.rows, cost },
            kernel: None,
        };
        let (total, peak) = (stored.total + cost, stored.peak.max(cost));
        Priced { nest, result: Arc::new(result), total, peak, height: 0, runs: 1.0 }
    }

    /// The cheapest nest within the budget. Unless `thorough`, it tries only the order of the ordering, then the output.
    fn best_nest(&mut self, node: usize, mut setting: Setting, thorough: bool) -> Option<Priced> {
        let step = &self.tree[node];
        let children = self.children(step);
        let vars =
            if thorough { [setting.output, &step.eliminated] } else { [&step.eliminated, setting.output] }.concat();
        let mut orders = permutations_up_to(if thorough { MAX_PERMUTED_LOOPS } else { 0 }, &vars);
        if thorough && vars.len() > MAX_PERMUTED_LOOPS {
            orders.push(self.greedy_order(step, &children, setting.context, vars));
        }
        let results = children.iter().map(|child| &*child.stored.result);
        let mut best = None;
        for parts in if thorough { Parts::choices(results) } else { vec![Parts::ALL_ASKED] } {
            for order in &orders {
                if let Some(priced) = self.nest(step, &children, order, parts, setting) {
                    setting.budget = priced.total;
                    best = Some(priced);
                }
            }
        }
        best
    }

    /// The variables of `node` that stand at the columns of the step that is stored for its class.
    fn columns(&self, node: usize) -> Vec<Var> {
        let class = &self.classes[node];
        let rename = |var: &Var| Some(class.keys[self.classes[class.first].keys.iter().position(|key| key == var)?]);
        self.stored[class.first].nest.output.iter().filter_map(rename).collect()
    }

    fn children(&self, step: &Node) -> Vec<Child> {
        let mut nodes = step.children.clone();
        nodes.sort_by_key(|&node| (self.classes[node].first, &self.classes[node].keys));
        let child = |twins: &[usize]| {
            let first = self.classes[twins[0]].first;
            let columns = self.columns(twins[0]).into_iter().map(Some).collect();
            let (stored, input) =
                (self.stored[first].clone(), Input { source: Source::Step(StepId(first as u32)), columns });
            Child { node: twins[0], copies: twins.len() as u32, stored, input }
        };
        nodes.chunk_by(|&left, &right| self.classes[left] == self.classes[right]).map(child).collect()
    }

    fn participants<'b>(&self, step: &'b Node, children: &'b [Child], parts: Parts) -> Vec<Participant<'b>>
    where
        'a: 'b,
    {
        let of_inputs = step.inputs.iter().filter_map(|input| {
            let role = Role::of(&self.graph.problem.factor(input.source.factor()?).kind);
            Some(Participant { columns: &input.columns, role })
        });
        let of_child = |child: &'b Child| {
            Some(Participant { columns: &child.input.columns, role: parts.role(&child.stored.result)? })
        };
        of_inputs.chain(children.iter().filter_map(of_child)).collect()
    }

    /// A greedy loop order: each next variable is the one that leaves the fewest bindings.
    fn greedy_order(&mut self, step: &Node, children: &[Child], context: &Prefix, mut left: Vec<Var>) -> Vec<Var> {
        let participants = self.participants(step, children, Parts::ALL_OFFERING);
        let (mut prefix, mut order) = (context.clone(), vec![]);
        while left.len() > 1 && order.len() < MAX_FUSED_DEPTH {
            *self.priced_loops += left.len() as u64 * effort(&participants);
            let Some((position, next)) = prefix.best_extension(&left, self.graph, &participants, |_| 1.0) else {
                break;
            };
            order.push(left.remove(position));
            prefix = next;
        }
        [order, left].concat()
    }

    /// Prices one loop order, choosing for each child between storing and fusing it.
    fn nest(
        &mut self,
        step: &Node,
        children: &[Child],
        order: &[Var],
        parts: Parts,
        setting: Setting,
    ) -> Option<Priced> {
        let Setting { context, output, nesting, budget } = setting;
        let participants = self.participants(step, children, parts);
        let mut prefix = context.clone();
        let mut waiting: Vec<&Child> = children.iter().collect();
        let (mut fused, mut read): (Vec<Fused>, Vec<&Child>) = (vec![], vec![]);
        let (mut cost, mut others, mut peak, mut height) = (0.0, 0.0, 0.0f64, order.len());
        let last_output = order.iter().rposition(|var| output.contains(var));
        for depth in 0..=order.len() {
            let open = |child: &Child| child.input.vars().filter(|&var| prefix.depth_of(var).is_none()).count();
            for child in waiting.extract_if(.., |child| open(child) <= parts.open_keys(&child.stored.result)) {
                let may_fuse = parts.may_fuse(&child.stored.result);
                let nest = if may_fuse { self.fuse(child, &prefix, nesting + 1, budget - cost - others) } else { None };
                let chosen = nest.as_ref().unwrap_or(&child.stored);
                peak = peak.max(chosen.peak);
                others += chosen.total;
                match nest {
                    Some(Priced { nest, height: inner, .. }) => {
                        cost += nest.estimate.cost;
                        others -= nest.estimate.cost;
                        height = height.max(depth + inner + 1);
                        fused.push(Fused { depth, nest: Nest { copies: child.copies, ..nest } });
                    }
                    None => read.push(child),
                }
            }
            if cost + others >= budget {
                return None;
            }
            let Some(&var) = order.get(depth) else { break };
            *self.priced_loops += effort(&participants);
            let runs = prefix.rows();
            let mut lists = prefix.push(var, self.graph.distinct(var), &participants);
            lists.is_accumulated = fused.iter().any(|fused| fused.nest.output == [var]);
            let innermost = depth + 1 == order.len() && waiting.iter().all(|child| child.input.columns.len() < 2);
            let usage =
                [Use::Descend, if output.contains(&var) { Use::Emit } else { Use::Fold }][usize::from(innermost)];
            cost += self.costs.of_loop(&lists, runs, prefix.rows(), usage);
            if Some(depth) == last_output {
                cost += prefix.rows()
                    * if nesting > 0 { self.costs.scatter } else { self.costs.of_emitting(order, output) };
            }
        }

        // The loops around a fused nest have already applied the projections that tie their variables together.
        let needed = |input: &&Input| {
            !matches!(input.source, Source::Projection(_))
                || input.vars().count() == 1
                || input.vars().any(|var| order.contains(&var))
        };
        let mut inputs: Vec<Input> = step.inputs.iter().filter(needed).cloned().collect();
        for input in &inputs {
            let table = input.source.factor().and_then(|id| self.graph.problem.factor(id).kind.listing());
            if let Some(table) = table.filter(|table| !table.is_symmetric()) {
                cost += self.costs.of_indexing(table.statistics.rows, &input.columns, &prefix);
            }
        }
        for child in read {
            cost += self.costs.of_indexing(child.stored.result.rows, &child.input.columns, &prefix);
            inputs.extend(std::iter::repeat_n(child.input.clone(), child.copies as usize));
        }
        let output: Vec<Var> = order.iter().copied().filter(|var| output.contains(var)).collect();
        let result = prefix.project(&context.vars().chain(output.iter().copied()).collect::<Vec<_>>());
        if nesting == 0 {
            cost += self.costs.of_storing(result.rows, output.len());
        }
        let estimate = Estimate { rows: result.rows, cost };
        let (aggregate, loops) = (step.aggregate, order.to_vec());
        let nest = Nest {
            aggregate,
            output,
            loops,
            fused,
            inputs,
            copies: 1,
            multiplicity: 1,
            credit_all: false,
            estimate,
            kernel: None,
        };
        let (total, peak, runs) = (cost + others, peak.max(cost), context.rows());
        (total < budget).then(|| Priced { nest, result: Arc::new(result), total, peak, height, runs })
    }

    /// A nest that computes a child within the loops of `context`, if that is cheaper than storing it.
    fn fuse(&mut self, child: &Child, context: &Prefix, nesting: usize, budget: f64) -> Option<Priced> {
        let is_marginal = self.tree[child.node].aggregate.is_marginal();
        if is_marginal || context.depth() == 0 || nesting + context.depth() > MAX_FUSED_DEPTH {
            return None;
        }
        let target = child.input.vars().find(|&var| context.depth_of(var).is_none());
        let output = target.as_slice();
        let recomputed = context.depth() + output.len() > child.input.columns.len();
        let priced = if recomputed {
            if context.rows() * self.costs.enter >= child.stored.peak {
                return None;
            }
            self.best_nest(
                child.node,
                Setting { context, output, nesting, budget: budget.min(child.stored.total) },
                false,
            )?
        } else {
            // The context is the rest of the separator, whoever asks, so the answer is kept and scaled. But what is best
            // stored for many runs is best recomputed for few.
            let key = (child.node, target, context.rows().log(REPLANNING_RATIO) as i32);
            if !self.fused.contains_key(&key) {
                let best =
                    self.best_nest(child.node, Setting { context, output, nesting, budget: f64::INFINITY }, true);
                self.fused.insert(key, best);
            }
            let mut priced = self.fused[&key].clone()?;
            let change = priced.nest.estimate.cost * (context.rows() / priced.runs - 1.0);
            priced.nest.estimate.cost += change;
            priced.total += change;
            priced
        };
        // A result that is stored serves each place that has an equal step.
        let places = self.members[self.classes[child.node].first].div_ceil(child.copies);
        (priced.total * f64::from(places) < child.stored.total && priced.height < MAX_FUSED_DEPTH).then_some(priced)
    }
}
