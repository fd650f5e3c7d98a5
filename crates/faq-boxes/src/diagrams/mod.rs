//! InsideOut for `exists` and `forall`, with a decision diagram for each factor. Parities and comparisons, whose clauses
//! multiply under resolution, stay small as diagrams.
//!
//! `exists` joins the factors of its variable. `forall` is an idempotent product, so it passes into each factor by itself.

mod layout;
mod nodes;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::tuning::MAX_DEPTH;
use crate::{Binding, Cnf, Halt, Work};
pub use layout::Layout;
use nodes::{Diagram, Level, Nodes};

/// Of a formula that is one component: `None` if it is false. Otherwise a value for each variable, which is a model if none is universal.
pub fn eliminate_by_diagrams(
    cnf: &Cnf,
    bindings: &[Binding],
    layout: Layout,
    work: &mut Work,
) -> Result<Option<Vec<bool>>, Halt> {
    if cnf.variables() > MAX_DEPTH {
        return Err(Halt::Full);
    }
    let (order, mut levels) = (layout.order(cnf), vec![0; cnf.variables()]);
    order.iter().zip(0..).for_each(|(var, level)| levels[var.index()] = level);
    let mut product = Product {
        nodes: Nodes::new(work),
        bindings: order.iter().map(|var| bindings[var.index()]).collect(),
        factors: vec![],
        factors_of: vec![vec![]; order.len()],
        loads: vec![Some(0); order.len()],
        queue: BinaryHeap::new(),
    };
    for clause in cnf.clauses() {
        let mut literals = Vec::from_iter(clause.iter().map(|lit| (levels[lit.var().index()], lit.value())));
        literals.sort_unstable();
        let diagram = literals.into_iter().rfold(Diagram::FALSE, |rest, (level, value)| {
            product.nodes.choice(level, if value { [rest, Diagram::TRUE] } else { [Diagram::TRUE, rest] })
        });
        product.multiply(diagram)?;
    }

    let mut steps = vec![];
    while let Some((level, factors)) = product.take_next() {
        let results = match product.bindings[level as usize].is_universal() {
            true => factors.iter().map(|&factor| product.nodes.for_all(level, factor)).collect::<Result<_, _>>()?,
            false => vec![product.exists(level, &factors)?],
        };
        if results.contains(&Diagram::FALSE) {
            return Ok(None);
        }
        results.into_iter().try_for_each(|result| product.multiply(result))?;
        steps.push((level as usize, factors));
    }

    let mut values = vec![false; order.len()];
    for (level, factors) in steps.into_iter().rev() {
        values[level] = !factors.iter().all(|&factor| product.nodes.holds(factor, &values));
    }
    Ok(Some(levels.iter().map(|&level| values[level as usize]).collect()))
}

struct Factor {
    diagram: Diagram,
    levels: Vec<Level>,
    nodes: usize,
}

struct Product<'a, 'w> {
    nodes: Nodes<'a, 'w>,
    /// By level, as all that follows.
    bindings: Vec<Binding>,
    /// `None` once a step has taken it.
    factors: Vec<Option<Factor>>,
    factors_of: Vec<Vec<usize>>,
    /// The nodes of a variable's factors; `None` once it has gone.
    loads: Vec<Option<usize>>,
    /// The innermost block goes first, and in it the variable with the least load. Entries may be out of date.
    queue: BinaryHeap<(u32, Reverse<usize>, Level)>,
}

impl Product<'_, '_> {
    fn multiply(&mut self, diagram: Diagram) -> Result<(), Halt> {
        let (levels, nodes) = self.nodes.support(diagram)?;
        for &level in &levels {
            self.factors_of[level as usize].push(self.factors.len());
            self.change_load(level, |load| load + nodes);
        }
        self.factors.push(Some(Factor { diagram, levels, nodes }));
        Ok(())
    }

    fn change_load(&mut self, level: Level, change: impl Fn(usize) -> usize) {
        if let Some(load) = &mut self.loads[level as usize] {
            *load = change(*load);
            self.queue.push((self.bindings[level as usize].block, Reverse(*load), level));
        }
    }

    /// The next variable with its factors, the smallest first.
    fn take_next(&mut self) -> Option<(Level, Vec<Diagram>)> {
        let is_current = |&(_, Reverse(load), level): &(u32, _, Level)| self.loads[level as usize] == Some(load);
        let (_, _, level) = std::iter::from_fn(|| self.queue.pop()).find(is_current)?;
        self.loads[level as usize] = None;
        let numbers = std::mem::take(&mut self.factors_of[level as usize]);
        let mut factors = Vec::from_iter(numbers.into_iter().filter_map(|number| self.factors[number].take()));
        factors.sort_by_key(|factor| factor.nodes);
        for Factor { levels, nodes, .. } in &factors {
            levels.iter().for_each(|&other| self.change_load(other, |load| load - nodes));
        }
        Some((level, factors.into_iter().map(|factor| factor.diagram).collect()))
    }

    fn exists(&mut self, level: Level, factors: &[Diagram]) -> Result<Diagram, Halt> {
        let Some((&largest, others)) = factors.split_last() else { return Ok(Diagram::TRUE) };
        let others = others.iter().try_fold(Diagram::TRUE, |so_far, &next| self.nodes.and([so_far, next]))?;
        self.nodes.and_exists(level, [others, largest])
    }
}
