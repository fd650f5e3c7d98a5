//! Greedy elimination orderings, such as min-fill: eliminate the variable that adds the fewest edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use faq_base::Random;
use faq_plan::Var;
use hashbrown::HashSet;

use crate::tuning::{MAX_FILL_DEGREE, MAX_MATRIX_VARS, MAX_TABLE_BITS};
use crate::{Network, TooWide};

/// The score by which the next variable to eliminate is chosen.
#[derive(Clone, Copy)]
pub(crate) enum Score {
    /// The pairs of its neighbours that are not yet tied, each weighted by the product of their sizes.
    WeightedFill,
    /// The number of those pairs.
    Fill,
    /// The size of the table that it leaves.
    Size,
}

/// The pairs of variables that share a factor.
enum Ties {
    Matrix { bits: Vec<u64>, vars: usize },
    Hashed(HashSet<(Var, Var)>),
}

impl Ties {
    #[inline]
    fn has(&self, left: Var, right: Var) -> bool {
        match self {
            Ties::Matrix { bits, vars } => {
                let place = left.index() * vars + right.index();
                bits[place / 64] >> (place % 64) & 1 == 1
            }
            Ties::Hashed(pairs) => pairs.contains(&(left.min(right), left.max(right))),
        }
    }

    fn add(&mut self, left: Var, right: Var) {
        match self {
            Ties::Matrix { bits, vars } => {
                for place in [left.index() * *vars + right.index(), right.index() * *vars + left.index()] {
                    bits[place / 64] |= 1 << (place % 64);
                }
            }
            Ties::Hashed(pairs) => _ = pairs.insert((left.min(right), left.max(right))),
        }
    }
}

struct Graph<'a> {
    sizes: &'a [usize],
    ties: Ties,
    /// The neighbours of each variable. Those that have gone are dropped only when the list is read, which spares a hub.
    near: Vec<Vec<Var>>,
    degrees: Vec<u32>,
    is_gone: Vec<bool>,
    work: f64,
}

impl Graph<'_> {
    /// Ties all of these together, and visits each tie that is new.
    fn tie(&mut self, vars: &[Var], mut visit: impl FnMut(&Self, Var, Var)) {
        for (position, &left) in vars.iter().enumerate() {
            for &right in &vars[..position] {
                if !self.ties.has(left, right) {
                    visit(self, left, right);
                    self.ties.add(left, right);
                    for (end, other) in [(left, right), (right, left)] {
                        self.near[end.index()].push(other);
                        self.degrees[end.index()] += 1;
                    }
                    self.work += 60.0;
                }
            }
        }
        self.work += (vars.len() * vars.len()) as f64;
    }

    fn drop_gone(&mut self, var: Var) {
        self.near[var.index()].retain(|other| !self.is_gone[other.index()]);
    }

    /// The less, the better. Equal fills go by the size of the table.
    fn score(&mut self, var: Var, score: Score) -> f64 {
        let degree = self.degrees[var.index()];
        if degree > MAX_FILL_DEGREE {
            return 1e100 * f64::from(degree);
        }
        self.drop_gone(var);
        let (near, size) = (&self.near[var.index()], |var: &Var| self.sizes[var.index()] as f64);
        let weight = |var: &Var| if let Score::WeightedFill = score { size(var) } else { 1.0 };
        let untied = |(position, left): (usize, &Var)| {
            let pair = |right: &Var| if self.ties.has(*left, *right) { 0.0 } else { weight(right) };
            weight(left) * near[..position].iter().map(pair).sum::<f64>()
        };
        let fill: f64 = near.iter().enumerate().map(untied).sum();
        let entries: f64 = near.iter().map(size).product();
        self.work += 80.0 + f64::from(degree * degree);
        match score {
            Score::Size if fill > 0.0 => entries.min(1e90),
            _ => fill + (entries * size(&var)).min(1e90).log2() / 1024.0,
        }
    }
}

/// The aggregated variables in elimination order. `noise` perturbs each score, so that restarts differ.
pub(crate) fn ordering(
    network: &Network,
    score: Score,
    mut noise: Option<Random>,
    work: &mut f64,
) -> Result<Vec<Var>, TooWide> {
    let vars = network.sizes.len();
    let ties = match vars <= MAX_MATRIX_VARS {
        true => Ties::Matrix { bits: vec![0; (vars * vars).div_ceil(64)], vars },
        false => Ties::Hashed(HashSet::new()),
    };
    let (near, degrees, is_gone) = (vec![vec![]; vars], vec![0; vars], vec![false; vars]);
    let mut graph = Graph { sizes: &network.sizes, ties, near, degrees, is_gone, work: 0.0 };
    network.inputs.iter().for_each(|input| graph.tie(input, |_, _, _| {}));

    // The score by which each variable is in the queue. A positive float sorts as its bits do.
    let mut queued: Vec<Option<u64>> = network.uses().iter().map(|&uses| (uses > 0).then_some(0)).collect();
    network.output.iter().for_each(|var| queued[var.index()] = None);
    let (mut queue, mut ordering) = (BinaryHeap::new(), vec![]);
    let mut changed: Vec<Var> = (0..vars as u32).map(Var).collect();
    loop {
        for var in changed.drain(..) {
            if let Some(bits) = &mut queued[var.index()] {
                let error = noise.as_mut().map_or(1.0, |random| 1.0 + 0.3 * random.unit());
                *bits = (graph.score(var, score) * error).to_bits();
                queue.push(Reverse((*bits, var)));
            }
        }
        let is_current = |Reverse((bits, var)): &Reverse<(u64, Var)>| queued[var.index()] == Some(*bits);
        let Some(Reverse((_, var))) = std::iter::from_fn(|| queue.pop()).find(is_current) else { break };
        (queued[var.index()], graph.is_gone[var.index()]) = (None, true);
        ordering.push(var);

        graph.drop_gone(var);
        let near = std::mem::take(&mut graph.near[var.index()]);
        if network.entries(&near).log2() > MAX_TABLE_BITS {
            *work += graph.work;
            return Err(TooWide { entries: network.entries(&near) });
        }
        near.iter().for_each(|other| graph.degrees[other.index()] -= 1);
        // A new tie lessens the fill of whatever is near both its ends.
        graph.tie(&near, |graph, left, right| {
            let (few, other) =
                if graph.degrees[left.index()] < graph.degrees[right.index()] { (left, right) } else { (right, left) };
            let neighbours = graph.near[few.index()].iter().rev().take(2 * MAX_FILL_DEGREE as usize);
            changed.extend(neighbours.filter(|&&common| graph.ties.has(other, common)));
        });
        changed.extend(near);
        graph.work += 8.0 * changed.len() as f64;
        changed.sort_unstable();
        changed.dedup();
    }
    *work += graph.work;
    Ok(ordering)
}
