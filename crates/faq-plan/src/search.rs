//! Searches the orderings, with an effort in proportion to the cost at stake.
//!
//! Effort is counted in loops priced, never in time, so one problem always gets one plan.

use crate::equivalence::clash;
use crate::expression_tree::hoisted;
use crate::greedy::{backtracking, min_fill};
use crate::loops::plan_ordering;
use crate::permutations::permutations;
use crate::problem::Hypergraph;
use crate::tuning::{
    COST_PER_PRICED_LOOP, MAX_FUSED_DEPTH, MAX_PERMUTED_VARIABLES, MAX_PRICED_LOOPS, PRICED_LOOPS_PER_CUBE,
};
use crate::{Clash, Costs, Plan, Problem, Var};

/// The cheapest plan found.
pub fn plan(problem: &Problem, costs: &Costs) -> Plan {
    let problem = hoisted(problem);
    let graph = &Hypergraph::new(&problem);
    let mut priced_loops = 0;
    let best = plan_ordering(graph, costs, &min_fill(graph), &mut priced_loops);
    let mut search = Search { graph, costs, best, priced_loops };
    search.run();
    search.best
}

/// The cheapest plan found that follows `ordering`, which lists every variable, outermost first.
pub fn plan_with_ordering(problem: &Problem, costs: &Costs, ordering: &[Var]) -> Result<Plan, Clash> {
    let hoisted = hoisted(problem);
    let graph = &Hypergraph::new(&hoisted);
    clash(graph, problem, ordering).map_or_else(|| Ok(plan_ordering(graph, costs, ordering, &mut 0)), Err)
}

struct Search<'a> {
    graph: &'a Hypergraph<'a>,
    costs: &'a Costs,
    best: Plan,
    priced_loops: u64,
}

impl Search<'_> {
    /// Tries the likeliest orderings first. `None` once more effort is not worth it.
    fn run(&mut self) -> Option<()> {
        let problem = self.graph.problem;
        let free = problem.vars().filter(|&var| problem.block(var).is_none()).count();
        let bound = problem.variables.len() - free;
        if bound < 2 {
            return Some(());
        }
        if problem.variables.len() <= MAX_FUSED_DEPTH {
            let outermost = problem.block(self.best.ordering[0]);
            let mut starts: Vec<Var> = problem.vars().filter(|&var| problem.block(var) == outermost).collect();
            let promise = |var: Var| self.graph.distinct(var) / self.graph.incident[var.index()].len() as f64;
            starts.sort_by(|&left, &right| promise(left).total_cmp(&promise(right)));
            for start in starts {
                self.worthwhile()?;
                let ordering = backtracking(self.graph, start, &mut self.priced_loops);
                self.attempt(&ordering)?;
            }
        }
        while self.move_one_variable(free)? {}
        if bound <= MAX_PERMUTED_VARIABLES {
            let ordering = self.best.ordering.clone();
            for inner in permutations(&ordering[free..]) {
                self.attempt(&[&ordering[..free], &inner].concat())?;
            }
        }
        Some(())
    }

    /// Tries each bound variable in each other place, near places first. Whether any move gained.
    fn move_one_variable(&mut self, free: usize) -> Option<bool> {
        let (count, mut gained) = (self.best.ordering.len(), false);
        for distance in 1..count - free {
            for start in free..count - distance {
                for shift in if distance == 1 { vec![1] } else { vec![1, distance] } {
                    let mut ordering = self.best.ordering.clone();
                    ordering[start..=start + distance].rotate_left(shift);
                    gained |= self.attempt(&ordering)?;
                }
            }
        }
        Some(gained)
    }

    fn worthwhile(&self) -> Option<()> {
        let variables = self.best.ordering.len().max(8) as u64;
        let most = MAX_PRICED_LOOPS.min(variables.saturating_pow(3).saturating_mul(PRICED_LOOPS_PER_CUBE));
        (self.priced_loops < most && self.priced_loops as f64 * COST_PER_PRICED_LOOP < self.best.cost).then_some(())
    }

    /// Takes the ordering if it has the blocks in place and is cheaper, and says whether it was.
    fn attempt(&mut self, ordering: &[Var]) -> Option<bool> {
        self.worthwhile()?;
        if ordering == self.best.ordering || !ordering.is_sorted_by_key(|&var| self.graph.problem.block(var)) {
            self.priced_loops += 1;
            return Some(false);
        }
        let plan = plan_ordering(self.graph, self.costs, ordering, &mut self.priced_loops);
        let gained = plan.cost < self.best.cost;
        if gained {
            self.best = plan;
        }
        Some(gained)
    }
}
