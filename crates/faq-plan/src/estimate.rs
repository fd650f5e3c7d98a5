//! Estimates how many bindings nested loops reach, one loop at a time.
//!
//! The model is that of a random graph with the given degrees: a factor holds a pair of keys with a probability
//! proportional to the degree of each. Following a row therefore lands on a heavy key more often than on a light one,
//! and the next loop is longer than the average degree says. So a prefix tracks, for each variable, how its bindings
//! are spread over the ranks of the degree sequence. All columns are taken to rank their keys alike, which is exact for
//! self-joins and otherwise errs on the high side.
//!
//! Lists are taken to be independent, with two exceptions, since an estimate that is far too low makes all that follows
//! it look free. A step's result has passed through the factors on its keys, which do not filter it again. And a cycle
//! closes in at least a fixed share of its paths.

use std::array::from_fn;

use faq_base::statistics::{Degrees, Statistics};

use crate::problem::Hypergraph;
use crate::tuning::{CLOSING_SHARE, PARTICIPANTS_PER_PRICED_LOOP};
use crate::{Kind, Var};
use faq_base::statistics::{BUCKETS, ByRank, widths};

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
    Listed {
        statistics: &'a Statistics,
        weighted: bool,
    },
    /// The result of a child that is sure to be stored, or has only one key.
    Stored(&'a Statistics),
    /// The result of a child that may be fused. Then it does not exist until only its last key is open.
    Accumulated(&'a Statistics),
    Absent(&'a Statistics),
    Less,
    NotEqual,
}

impl Participant<'_> {
    fn vars(&self) -> impl Iterator<Item = Var> {
        self.columns.iter().flatten().copied()
    }

    fn column_of(&self, var: Var) -> Option<usize> {
        self.columns.iter().position(|&column| column == Some(var))
    }

    fn is_child(&self) -> bool {
        matches!(self.role, Role::Stored(_) | Role::Accumulated(_))
    }

    /// Whether it is a factor that has pruned `child`, as all do that tie some of its keys together.
    fn has_pruned(&self, child: &Participant) -> bool {
        !self.is_child() && self.vars().count() > 1 && self.vars().all(|var| child.column_of(var).is_some())
    }
}

impl<'a> Role<'a> {
    fn statistics(self) -> Option<&'a Statistics> {
        match self {
            Role::Listed { statistics, .. } => Some(statistics),
            Role::Stored(statistics) | Role::Accumulated(statistics) | Role::Absent(statistics) => Some(statistics),
            Role::Less | Role::NotEqual => None,
        }
    }

    pub(crate) fn of(kind: &Kind) -> Role<'_> {
        match kind {
            Kind::Listed(table) => Role::Listed { statistics: &table.statistics, weighted: table.weighted },
            Kind::Absent(table) => Role::Absent(&table.statistics),
            Kind::Less | Kind::LessOrEqual => Role::Less,
            Kind::NotEqual => Role::NotEqual,
        }
    }
}

/// What pricing one loop among these counts towards the effort of the search.
pub(crate) fn effort(participants: &[Participant]) -> u64 {
    1 + (participants.len() / PARTICIPANTS_PER_PRICED_LOOP) as u64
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
    /// Those shares before any later loop multiplied the bindings of heavy keys.
    first_mass: ByRank,
}

/// The lists and filters that one loop meets each time that it runs.
#[derive(Default)]
pub(crate) struct Lists {
    /// The lengths of the lists that change with the loop just outside.
    pub(crate) varying: Vec<f64>,
    /// The length of the shortest loop-invariant list.
    pub(crate) invariant: Option<f64>,
    /// The keys that are read over all runs to mark those lists, which happens only when one changes.
    pub(crate) marking: f64,
    /// The keys that negated factors rule out.
    pub(crate) holes: f64,
    /// Whether values are read, or keys looked up one by one.
    pub(crate) per_key_work: bool,
    /// Whether one of the lists is an accumulator.
    pub(crate) is_accumulated: bool,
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

/// The keys that all lists of a loop have.
struct Intersection {
    /// The chance that a key of each rank is among them.
    density: ByRank,
    /// The number of independent lists.
    filters: i32,
    /// The length of the shortest list, and the number of keys that it draws from.
    shortest: Option<(f64, f64)>,
}

impl Intersection {
    const OF_NONE: Intersection = Intersection { density: [1.0; BUCKETS], filters: 0, shortest: None };

    /// Meets a list from a column. Fewer `times` than one take back what other lists have counted for it.
    fn meet(&mut self, length: f64, statistics: &Statistics, column: usize, times: i32) {
        let (degrees, rows) = (&statistics.columns[column], statistics.rows.max(1.0));
        let mut share = degrees.mean.map(|degree| (length * degree / rows).min(1.0));
        if times != 1 {
            share = share.map(|share| share.powi(times));
        }
        self.density = from_fn(|rank| (self.density[rank] * share[rank]).min(MAX_ROWS));
        self.filters += times;
        if self.shortest.is_none_or(|(least, _)| length < least) {
            self.shortest = Some((length, degrees.distinct.max(1.0)));
        }
    }

    /// How many there are, of `distinct` in all, and their share at each rank.
    fn keys(&self, distinct: f64) -> (f64, ByRank) {
        let widths = widths(distinct);
        let mut mass: ByRank = from_fn(|rank| widths[rank] * self.density[rank].min(1.0));
        let by_chance = normalise(&mut mass);
        let Some((shortest, among)) = self.shortest else { return (by_chance, mass) };
        let least = if self.filters > 1 { CLOSING_SHARE * shortest * distinct / among } else { 0.0 };
        (by_chance.max(least).min(shortest), mass)
    }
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
    fn list(&mut self, participant: &Participant, all: &[Participant], column: usize, follow: bool) -> Option<List> {
        let statistics = participant.role.statistics()?;
        let bound: Vec<(usize, usize)> = participant
            .columns
            .iter()
            .enumerate()
            .filter_map(|(column, var)| Some((column, self.depth_of((*var)?)?)))
            .collect();
        let depth = bound.iter().map(|&(_, depth)| depth).max()?;
        let known = || bound.iter().map(|&(column, _)| column);
        let rows = statistics.projected_rows(known().chain([column]));
        let [(only, _)] = bound[..] else {
            let groups = statistics.projected_rows(known()).min(statistics.columns[column].groups);
            let allowed = self.allowed_groups(participant, all);
            let length = rows
                / match (participant.role, allowed) {
                    (Role::Accumulated(_), Some(allowed)) => allowed,
                    _ => allowed.map_or(groups, |allowed| allowed.min(groups)),
                };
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

    /// The combinations of a child's bound keys, if one factor ties them all. Its rows are spread over no others.
    fn allowed_groups(&self, child: &Participant, all: &[Participant]) -> Option<f64> {
        let bound = || child.vars().filter(|&var| self.depth_of(var).is_some());
        let groups = |factor: &Participant| {
            let Role::Listed { statistics, .. } = factor.role else { return None };
            let columns: Option<Vec<usize>> = bound().map(|var| factor.column_of(var)).collect();
            Some(statistics.projected_rows(columns?.into_iter()))
        };
        child.is_child().then(|| all.iter().filter_map(groups).reduce(f64::min)).flatten()
    }

    /// If a participant has a part in a loop over `var`: its column, and whether that is its last open one.
    fn part(&self, participant: &Participant, var: Var) -> Option<(usize, bool)> {
        let column = participant.column_of(var)?;
        let complete = participant.vars().all(|other| other == var || self.depth_of(other).is_some());
        (complete || !matches!(participant.role, Role::Accumulated(_))).then_some((column, complete))
    }

    /// Adds a loop over `var`, which has at most `distinct` keys.
    pub(crate) fn push(&mut self, var: Var, mut distinct: f64, participants: &[Participant]) -> Lists {
        faq_base::checkpoint();
        let mut lists = Lists::default();
        let (mut common, mut selectivity) = (Intersection::OF_NONE, 1.0);
        let (mut changes, mut least_invariant) = (0.0f64, MAX_ROWS);
        let children = participants.iter().filter(|input| input.is_child() && input.columns.len() > 1);
        let children = Vec::from_iter(children.filter(|child| self.part(child, var).is_some()));
        for participant @ &Participant { role, .. } in participants {
            let Some((column, complete)) = self.part(participant, var) else { continue };
            // A factor filters once, however many of the children have it in them.
            let times = 1 - children.iter().filter(|child| participant.has_pruned(child)).count() as i32;
            match role {
                Role::Listed { statistics, .. } | Role::Stored(statistics) | Role::Accumulated(statistics) => {
                    distinct = distinct.min(statistics.columns[column].distinct.max(1.0));
                    lists.per_key_work |= !matches!(role, Role::Listed { weighted: false, .. });
                    let Some(List { length, first_length, depth }) =
                        self.list(participant, participants, column, common.shortest.is_none())
                    else {
                        lists.per_key_work = true;
                        continue;
                    };
                    common.meet(length, statistics, column, times);
                    if depth + 1 == self.depth() {
                        lists.varying.push(length);
                    } else {
                        lists.invariant = Some(lists.invariant.map_or(length, |least| least.min(length)));
                        (changes, least_invariant) =
                            (changes.max(self.bound[depth].rows), least_invariant.min(first_length));
                    }
                }
                Role::Absent(statistics) if complete => {
                    lists.holes +=
                        self.list(participant, participants, column, false).map_or(statistics.rows, |list| list.length);
                }
                Role::Less if complete => selectivity *= LESS_SELECTIVITY.powi(times),
                _ => {}
            }
        }
        let (matches, mass) = common.keys(distinct);
        lists.marking = changes * least_invariant;
        if common.shortest.is_none() {
            (lists.invariant, lists.marking) = (Some(distinct), distinct);
        }
        // No prefix is believed to die out.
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
        let mut from_inside = self.bound.iter().rev().filter(|binding| keys.contains(&binding.var));
        let (last, before) = (from_inside.next(), from_inside.next());
        let rows = space.min(last.map_or(1.0, |last| last.rows)).min(self.rows());
        let degrees = |binding: &&Binding| {
            if rows <= binding.distinct || rows >= space {
                return Degrees::uniform(rows, binding.distinct.min(rows));
            }
            let widths = widths(binding.distinct);
            let mean = |rank: usize| (binding.mass[rank] * rows / widths[rank].max(1.0)).min(space / binding.distinct);
            Degrees::new(binding.distinct, from_fn(mean))
        };
        let groups = |binding: &Binding| match (last, before) {
            (Some(last), Some(before)) if last.var == binding.var => before.rows,
            _ => f64::INFINITY,
        };
        let columns = bindings.iter().map(|binding| Degrees { groups: groups(binding), ..degrees(binding) }).collect();
        Statistics { rows, columns, symmetric: false, loopless: false }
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

    /// `rows` rows, spread evenly over a million keys in each column.
    fn even(rows: f64, columns: usize) -> Statistics {
        Statistics { rows, columns: vec![Degrees::uniform(rows, 1e6); columns], symmetric: false, loopless: false }
    }

    /// The bindings of loops over the variables from 0 up, to the nearest million.
    fn millions(loops: u32, inputs: &[(&[u32], Role)]) -> f64 {
        let columns = Vec::from_iter(inputs.iter().map(|(vars, _)| Vec::from_iter(vars.iter().map(|&v| Some(Var(v))))));
        let participant = |(columns, &(_, role))| Participant { columns, role };
        let participants = Vec::from_iter(columns.iter().map(Vec::as_slice).zip(inputs).map(participant));
        let mut prefix = Prefix::EMPTY;
        (0..loops).for_each(|var| _ = prefix.push(Var(var), 1e6, &participants));
        (prefix.rows() / 1e6).round()
    }

    #[test]
    fn a_share_of_the_paths_closes_a_cycle() {
        let edge = Role::Listed { statistics: &even(8e6, 2), weighted: false };
        assert_eq!(millions(3, &[(&[0, 1], edge), (&[1, 2], edge), (&[0, 2], edge)]), 64.0 * CLOSING_SHARE);
    }

    #[test]
    fn a_factor_does_not_filter_the_children_that_it_has_pruned() {
        let (edge, half) = (Role::Listed { statistics: &even(8e6, 2), weighted: false }, &even(4e6, 2));
        let inputs = [(&[0, 1][..], edge), (&[0, 1], Role::Accumulated(half)), (&[0, 1], Role::Accumulated(half))];
        assert_eq!([2, 3].map(|count| millions(2, &inputs[..count])), [4.0, 2.0]);
    }

    #[test]
    fn an_accumulator_offers_only_its_last_key() {
        let result = &even(8e6, 3);
        assert_eq!(millions(2, &[(&[0, 1, 2], Role::Stored(result))]), 8.0);
        assert_eq!(millions(2, &[(&[0, 1, 2], Role::Accumulated(result))]), 1e6);
    }

    #[test]
    fn the_rows_of_a_child_are_spread_over_the_pairs_that_a_factor_allows() {
        let (edge, result) = (Role::Listed { statistics: &even(2e6, 2), weighted: false }, &even(50e6, 3));
        assert_eq!(millions(3, &[(&[0, 1], edge), (&[0, 1, 2], Role::Accumulated(result))]), 50.0);
    }
}
