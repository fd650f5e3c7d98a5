//! Estimates how many bindings nested loops reach, one loop at a time.
//!
//! The model is that of a random graph with the given degrees: a factor holds a pair of keys with a probability
//! proportional to the degree of each. Following a row therefore lands on a heavy key more often than on a light one,
//! and the next loop is longer than the average degree says. So a prefix tracks, for each variable, how its bindings
//! are spread over the ranks of the degree sequence. All columns are taken to rank their keys alike, which is exact for
//! self-joins and otherwise errs on the high side.

use std::array::from_fn;

use crate::problem::Hypergraph;
use crate::statistics::{BUCKETS, ByRank, widths};
use crate::{Degrees, Kind, Statistics, Var};

/// Estimates stay below this, so that sums and products of them are finite.
const MAX_ROWS: f64 = 1e100;

/// The share of the pairs of keys that `<` lets through.
const LESS_SELECTIVITY: f64 = 0.5;

/// An input as the estimator sees it.
#[derive(Clone, Copy)]
pub(crate) struct Participant<'a> {
    pub(crate) columns: &'a [Option<Var>],
    pub(crate) role: Role<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    Listed { statistics: &'a Statistics, weighted: bool },
    Absent(&'a Statistics),
    Less,
    NotEqual,
}

impl Role<'_> {
    pub(crate) fn of(kind: &Kind) -> Role<'_> {
        match kind {
            Kind::Listed(table) => Role::Listed { statistics: &table.statistics, weighted: table.weighted },
            Kind::Absent(table) => Role::Absent(&table.statistics),
            Kind::Less | Kind::LessOrEqual => Role::Less,
            Kind::NotEqual => Role::NotEqual,
        }
    }
}

/// The bindings of the loops so far.
#[derive(Clone)]
pub(crate) struct Prefix {
    bound: Vec<Binding>,
}

#[derive(Clone)]
struct Binding {
    var: Var,
    /// The bindings of the loops up to this one.
    rows: f64,
    distinct: f64,
    /// The share of the bindings at each rank.
    mass: ByRank,
    /// The same before any later loop multiplied the bindings of heavy keys.
    first_mass: ByRank,
}

/// What one loop meets each time that it runs.
#[derive(Default)]
pub(crate) struct Lists {
    /// The lengths of the lists that change with the loop just outside.
    pub(crate) fresh: Vec<f64>,
    /// The length of the shortest other list.
    pub(crate) held: Option<f64>,
    /// The keys that are read over all runs to hold those lists, which happens only when one changes.
    pub(crate) holding: f64,
    /// The keys that negated factors rule out.
    pub(crate) holes: f64,
    /// Whether values are read, or keys looked up one by one.
    pub(crate) per_key_work: bool,
}

/// The keys that a factor offers below the keys bound so far.
struct List {
    /// The mean over the runs of the loop.
    length: f64,
    /// The mean over the times that the list changes.
    first_length: f64,
    /// The last loop on which it depends.
    depth: usize,
}

fn dot(left: &ByRank, right: &ByRank) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Scales `mass` to a sum of 1, and returns the sum that it had.
fn normalise(mass: &mut ByRank) -> f64 {
    let total: f64 = mass.iter().sum();
    if total > 0.0 {
        mass.iter_mut().for_each(|share| *share /= total);
    }
    total
}

impl Prefix {
    pub(crate) const EMPTY: Prefix = Prefix { bound: vec![] };

    pub(crate) fn rows(&self) -> f64 {
        self.bound.last().map_or(1.0, |binding| binding.rows)
    }

    pub(crate) fn depth(&self) -> usize {
        self.bound.len()
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> {
        self.bound.iter().map(|binding| binding.var)
    }

    pub(crate) fn depth_of(&self, var: Var) -> Option<usize> {
        self.bound.iter().position(|binding| binding.var == var)
    }

    /// The list that a factor offers for `column`; `None` if it depends on no loop. Weighs the ranks of a single bound
    /// variable by their degrees if `follow`.
    fn list(&mut self, columns: &[Option<Var>], statistics: &Statistics, column: usize, follow: bool) -> Option<List> {
        let bound: Vec<(usize, usize)> =
            columns.iter().enumerate().filter_map(|(column, var)| Some((column, self.depth_of((*var)?)?))).collect();
        let depth = bound.iter().map(|&(_, depth)| depth).max()?;
        let known = || bound.iter().map(|&(column, _)| column);
        let rows = statistics.projected_rows(known().chain([column]));
        let [(only, _)] = bound[..] else {
            let length = rows / statistics.projected_rows(known());
            return Some(List { length, first_length: length, depth });
        };
        let (Binding { mass, first_mass, .. }, degrees) = (&mut self.bound[depth], &statistics.columns[only].mean);
        let [length, first_length] =
            [&*mass, first_mass].map(|mass| dot(mass, degrees) * rows / statistics.rows.max(1.0));
        if follow && length > 0.0 {
            *mass = from_fn(|rank| mass[rank] * degrees[rank]);
            normalise(mass);
        }
        Some(List { length, first_length, depth })
    }

    /// Adds a loop over `var`, which has at most `distinct` keys.
    pub(crate) fn push(&mut self, var: Var, mut distinct: f64, participants: &[Participant]) -> Lists {
        let mut lists = Lists::default();
        let (mut density, mut selectivity, mut shortest) = ([1.0; BUCKETS], 1.0, f64::MAX);
        let (mut changes, mut least_held) = (0.0f64, MAX_ROWS);
        for &Participant { columns, role } in participants {
            let Some(column) = columns.iter().position(|&column| column == Some(var)) else { continue };
            let complete = columns.iter().flatten().all(|&other| other == var || self.depth_of(other).is_some());
            match role {
                Role::Listed { statistics, weighted } => {
                    let degrees = &statistics.columns[column];
                    distinct = distinct.min(degrees.distinct.max(1.0));
                    lists.per_key_work |= weighted;
                    let Some(List { length, first_length, depth }) =
                        self.list(columns, statistics, column, shortest == f64::MAX)
                    else {
                        lists.per_key_work = true;
                        continue;
                    };
                    let rows = statistics.rows.max(1.0);
                    density = from_fn(|rank| density[rank] * (length * degrees.mean[rank] / rows).min(1.0));
                    shortest = shortest.min(length);
                    if depth + 1 == self.depth() {
                        lists.fresh.push(length);
                    } else {
                        lists.held = Some(lists.held.map_or(length, |least| least.min(length)));
                        (changes, least_held) = (changes.max(self.bound[depth].rows), least_held.min(first_length));
                    }
                }
                Role::Absent(statistics) if complete => {
                    lists.holes +=
                        self.list(columns, statistics, column, false).map_or(statistics.rows, |list| list.length);
                }
                Role::Less if complete => selectivity *= LESS_SELECTIVITY,
                _ => {}
            }
        }
        let widths = widths(distinct);
        let mut mass: ByRank = from_fn(|rank| widths[rank] * density[rank]);
        let matches = normalise(&mut mass).min(shortest);
        lists.holding = changes * least_held;
        if shortest == f64::MAX {
            (lists.held, lists.holding) = (Some(distinct), distinct);
        }
        // Real joins close cycles far more often than random ones, so no prefix is believed to die out.
        let rows = (self.rows() * matches * selectivity).clamp(1.0, MAX_ROWS);
        self.bound.push(Binding { var, rows, distinct, mass, first_mass: mass });
        lists
    }

    /// The candidate whose loop leaves the fewest bindings for its `merit`: its position, and the longer prefix.
    pub(crate) fn best_extension(
        &self,
        candidates: &[Var],
        graph: &Hypergraph,
        participants: &[Participant],
        merit: impl Fn(Var) -> f64,
    ) -> Option<(usize, Prefix)> {
        let extended = candidates.iter().enumerate().map(|(position, &var)| {
            let mut prefix = self.clone();
            prefix.push(var, graph.distinct(var), participants);
            (prefix.rows() / merit(var), position, prefix)
        });
        extended.min_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, position, prefix)| (position, prefix))
    }

    /// The statistics of the bindings, projected on `keys`.
    pub(crate) fn project(&self, keys: &[Var]) -> Statistics {
        let bindings: Vec<&Binding> = keys.iter().filter_map(|&var| Some(&self.bound[self.depth_of(var)?])).collect();
        let space: f64 = bindings.iter().map(|binding| binding.distinct).product();
        let reached = self.bound.iter().rev().find(|binding| keys.contains(&binding.var)).map_or(1.0, |last| last.rows);
        let rows = space.min(reached).min(self.rows());
        let degrees = |binding: &&Binding| {
            if rows <= binding.distinct || rows >= space {
                return Degrees::uniform(rows, binding.distinct.min(rows));
            }
            let widths = widths(binding.distinct);
            let mean = |rank: usize| (binding.mass[rank] * rows / widths[rank].max(1.0)).min(space / binding.distinct);
            Degrees { distinct: binding.distinct, mean: from_fn(mean) }
        };
        Statistics { rows, columns: bindings.iter().map(degrees).collect(), symmetric: false, loopless: false }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hub_makes_two_hops_quadratic() {
        let degrees = Degrees::from_histogram([(1000, 1), (1, 1000)]);
        let statistics = Statistics { rows: 2000.0, columns: vec![degrees; 2], symmetric: true, loopless: true };
        let [a, b, c] = [0, 1, 2].map(Var);
        let columns = [[Some(a), Some(b)], [Some(b), Some(c)]];
        let role = Role::Listed { statistics: &statistics, weighted: false };
        let participants: Vec<_> = columns.iter().map(|columns| Participant { columns, role }).collect();
        let mut prefix = Prefix::EMPTY;
        for var in [b, a, c] {
            prefix.push(var, 1001.0, &participants);
        }
        // There are 1,001,000 such paths. The mean degree would give 4,000.
        assert!((250_000.0..2_000_000.0).contains(&prefix.rows()), "{}", prefix.rows());
    }
}
