//! Visits one representative of each set of matches that differ only by a symmetry of the step.
//!
//! ```text
//! count a, b, c: E(a, b) E(b, c) E(a, c)            =>  6 * count a, b, c: Up(a, b) Up(b, c) Up(a, c)
//! count a, b, c: E(a, b) E(b, c) E(a, c) a < b < c  =>  1 * the same
//! ```
//!
//! **Valid** for a set of variables if a symmetric factor without loops joins every two of them, so that their keys
//! differ, and if, comparisons among them aside, every permutation of them leaves the step as it is. Then all orders of
//! one set of keys have the same value, any total order of the keys picks one, and the comparisons only say how many
//! orders count. The order of degrees gives the least work.
//!
//! The variables must be eliminated ones, with one exception: in a step without values or children, all of whose
//! variables are symmetric, one may be the output. Each match is then credited to each of its keys.
//!
//! Two eliminated variables that can be swapped need no factor between them. Their keys may then be equal:
//!
//! ```text
//! sum a, c: P(a, c)   =>   2 * (sum a, c: P(a, c) where c < a) + (sum a: P(a, a))
//! ```

use faq_base::statistics::Direction;

use crate::elimination_tree::Node;
use crate::signature::Describer;
use crate::tuning::MAX_SYMMETRIC_VARIABLES;
use crate::{Input, Kind, Nest, Problem, Source, Table, Var};

/// Interchangeable variables of a step.
#[derive(Clone, Debug)]
pub(crate) struct Symmetry {
    pub(crate) vars: Vec<Var>,
    /// The factor that joins every two of them.
    pub(crate) edges: Table,
    /// The number of orders of the eliminated ones that the comparisons allow.
    multiplicity: u64,
    credit_all: bool,
}

fn kind<'a>(problem: &'a Problem, input: &Input) -> Option<&'a Kind> {
    input.source.factor().map(|id| &problem.factor(id).kind)
}

fn is_comparison(problem: &Problem, input: &Input) -> bool {
    kind(problem, input).is_some_and(|kind| kind.listing().is_none())
}

/// The factor behind `input`, if it is a whole undirected graph without loops.
fn undirected<'a>(problem: &'a Problem, input: &Input) -> Option<&'a Table> {
    let table = problem.factor(input.source.factor()?).listed()?;
    (table.is_symmetric() && table.statistics.loopless && input.vars().count() == 2).then_some(table)
}

/// The largest set of interchangeable variables that this finds in `node`.
pub(crate) fn find_symmetry(describer: &Describer, node: &Node) -> Option<Symmetry> {
    let (problem, bag) = (describer.problem, node.bag());
    if bag.len() > MAX_SYMMETRIC_VARIABLES {
        return None;
    }
    let weighted = |input: &Input| matches!(kind(problem, input), Some(Kind::Listed(table)) if table.weighted);
    let may_credit = node.separator.len() == 1 && node.children.is_empty() && !node.inputs.iter().any(weighted);
    let swappable = |first: Var, second: Var, ignored: &[Var]| {
        let keep = |input: &Input| !(is_comparison(problem, input) && input.vars().all(|var| ignored.contains(&var)));
        let swap = |&var: &Var| {
            if var == first {
                second
            } else if var == second {
                first
            } else {
                var
            }
        };
        describer.describe(node, &bag, keep)
            == describer.describe(node, &bag.iter().map(swap).collect::<Vec<_>>(), keep)
    };

    let candidates = if may_credit { &bag } else { &node.eliminated };
    let mut best: Option<Symmetry> = None;
    for input in &node.inputs {
        let Some(edges) = undirected(problem, input) else { continue };
        let seed: Vec<Var> = input.vars().collect();
        let is_known = best.as_ref().is_some_and(|best| best.vars.contains(&seed[0]));
        if is_known || !seed.iter().all(|var| candidates.contains(var)) || !swappable(seed[0], seed[1], &bag) {
            continue;
        }
        let mut vars: Vec<Var> =
            candidates.iter().copied().filter(|&var| var == seed[0] || swappable(seed[0], var, &bag)).collect();
        let ordered = |var: Var| {
            let orders = |input: &&Input| matches!(kind(problem, input), Some(Kind::Less | Kind::LessOrEqual));
            node.inputs.iter().filter(orders).any(|input| input.vars().any(|other| other == var))
        };
        let credit_all = may_credit && vars.len() == bag.len() && !ordered(node.separator[0]);
        if !credit_all {
            vars.retain(|var| node.eliminated.contains(var));
        }
        if vars.len() < 2 || !vars[1..].iter().all(|&var| swappable(vars[0], var, &vars)) {
            continue;
        }
        let inner: Vec<Var> = vars.iter().copied().filter(|var| node.eliminated.contains(var)).collect();
        let multiplicity = linear_extensions(problem, node, &inner);
        if multiplicity > 0 && best.as_ref().is_none_or(|best| best.vars.len() < vars.len()) {
            best = Some(Symmetry { vars, edges: edges.clone(), multiplicity, credit_all });
        }
    }
    best
}

/// The number of total orders of `vars` that agree with the step's `<` and `<=` among them.
fn linear_extensions(problem: &Problem, node: &Node, vars: &[Var]) -> u64 {
    let mut before = vec![0usize; vars.len()];
    for input in &node.inputs {
        let position = |column: usize| vars.iter().position(|&var| Some(var) == input.columns[column]);
        if matches!(kind(problem, input), Some(Kind::Less | Kind::LessOrEqual))
            && let (Some(low), Some(high)) = (position(0), position(1))
        {
            before[high] |= 1 << low;
        }
    }
    let mut orders = vec![0; 1 << vars.len()];
    orders[0] = 1;
    for placed in 0..orders.len() {
        for next in (0..vars.len()).filter(|next| placed >> next & 1 == 0 && before[*next] & !placed == 0) {
            orders[placed | 1 << next] += orders[placed];
        }
    }
    orders[orders.len() - 1]
}

/// Restricts a step of two loops to half of its pairs, if they can be swapped and that halves a fused accumulator.
pub(crate) fn halve(describer: &Describer, node: &Node, nest: &mut Nest) -> bool {
    let [outer, inner] = nest.loops[..] else { return false };
    let describe = |naming: [Var; 2]| describer.describe(node, &naming, |_| true);
    let accumulates = nest.fused.iter().any(|fused| fused.nest.output == [inner]);
    if !(accumulates && nest.output.is_empty() && describe([outer, inner]) == describe([inner, outer])) {
        return false;
    }
    let half = Input { source: Source::Half, columns: vec![Some(inner), Some(outer)] };
    nest.fused
        .iter_mut()
        .filter(|fused| fused.nest.output == [inner])
        .for_each(|fused| fused.nest.inputs.push(half.clone()));
    nest.inputs.push(half);
    true
}

/// The share of a step's work that is left if so many variables are oriented: one order of their keys, on lists of half
/// the length.
pub(crate) fn share_of_work(variables: usize) -> f64 {
    0.5 / (1..=variables).map(|factor| factor as f64).product::<f64>()
}

impl Symmetry {
    /// Rewrites the nest of the step in which this was found.
    pub(crate) fn orient(&self, problem: &Problem, nest: &mut Nest) {
        let inside = |input: &Input| input.vars().all(|var| self.vars.contains(&var));
        nest.inputs.retain(|input| !(is_comparison(problem, input) && inside(input)));
        let direction = if nest.loops.len() == 2 { Direction::Down } else { Direction::Up };
        for input in nest.inputs.iter_mut().filter(|input| inside(input)) {
            if undirected(problem, input).is_some_and(|table| table.identity == self.edges.identity)
                && let Some(id) = input.source.factor()
            {
                input.source = Source::Oriented(id, direction);
                input.columns.sort_by_key(|&column| nest.loops.iter().position(|&var| Some(var) == column));
            }
        }
        nest.multiplicity = if nest.aggregate.counts() { self.multiplicity } else { 1 };
        nest.credit_all = self.credit_all;
    }
}
