//! Algebraic path problems: linear recursions whose steps are the edges of a `graph`.
//!
//! Each group is a problem of its own, and threads share the groups. Reachability and labels are breadth-first searches. Many groups
//! go by `closure` instead. `lengths` has the least or the greatest sums along paths, and `totals` the sums of products.

mod closure;
mod graph;
mod lengths;
mod totals;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_base::Control;
use faq_ir::Error;
use faq_optimizer::physical::{PathSemiring, Search};
use faq_table::{BigInt, Column, Type, Value};
use rayon::prelude::*;

use super::store::Table;
use super::watch::no_fixpoint;
use crate::Result;
use crate::executor::Results;
use crate::scan::{Partition, View, counting_sort, gather};
use crate::tuning::{MAX_PIECES, min_closure_groups};
use graph::{Graph, Vertices};
use lengths::{Length, Roads, Shortest};
use totals::{Total, Totals};

/// Why a search has no result.
enum Failure {
    /// The numbers are too large for it, or it cannot tell whether they settle.
    Declined,
    /// The value at this vertex never settles.
    Unsettled(u32),
}

/// The same, with the group.
enum Stop {
    Failed(u32, Failure),
    Error(Error),
}

/// The rows of the seed, by their groups.
struct Seeds {
    /// The vertex of each row.
    vertices: Vec<u32>,
    rows: Vec<u32>,
    /// Where each group starts among those, and then their number.
    starts: Vec<u32>,
}

impl Seeds {
    fn groups(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows of a group, each with its vertex.
    fn of(&self, group: u32) -> impl Iterator<Item = (u32, u32)> {
        let rows = &self.rows[self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize];
        rows.iter().map(|&row| (row, self.vertices[row as usize]))
    }
}

/// Pairs of a group and a vertex. Either list may be empty if it is not wanted.
#[derive(Default)]
struct Found {
    groups: Vec<u32>,
    vertices: Vec<u32>,
}

/// How many of so many groups a thread takes at a time. Each such piece has arrays by vertex of its own.
fn pieces(groups: usize) -> usize {
    groups.div_ceil(MAX_PIECES.min(4 * rayon::current_num_threads())).max(1)
}

struct Problem<'a> {
    graph: &'a Graph,
    seeds: &'a Seeds,
    control: &'a Control,
}

type Searched<Values> = std::result::Result<(Found, Values), Stop>;

impl Problem<'_> {
    /// Runs a search from the seeds of each group, which have the values that `value_of` gives their rows.
    fn by_groups<Own: Send, Searcher>(
        &self,
        value_of: impl Fn(usize) -> Own + Sync,
        searcher: impl Fn() -> Searcher + Sync,
    ) -> Searched<Vec<Own>>
    where
        Searcher: FnMut(&mut [(u32, Own)], &mut Vec<u32>, &mut Vec<Own>) -> std::result::Result<(), Failure>,
    {
        let (groups, listed) = (Vec::from_iter(0..self.seeds.groups() as u32), AtomicU64::new(0));
        let of_piece = |piece: &[u32]| {
            let (mut search, mut found, mut values, mut seeds) = (searcher(), Found::default(), vec![], vec![]);
            for &group in piece {
                seeds.clear();
                seeds.extend(self.seeds.of(group).map(|(row, vertex)| (vertex, value_of(row as usize))));
                search(&mut seeds, &mut found.vertices, &mut values).map_err(|failure| Stop::Failed(group, failure))?;
                let more = (found.vertices.len() - found.groups.len()) as u64;
                found.groups.resize(found.vertices.len(), group);
                let admitted = self.control.admit(listed.fetch_add(more, Relaxed) + more, 32);
                admitted.and_then(|()| self.control.check()).map_err(|interrupt| Stop::Error(interrupt.into()))?;
            }
            Ok((found, values))
        };
        let parts: Vec<Searched<Vec<Own>>> = groups.par_chunks(pieces(groups.len())).map(of_piece).collect();
        let joined = |(mut all, mut values): (Found, Vec<Own>), (mut found, mut more): (Found, Vec<Own>)| {
            all.groups.append(&mut found.groups);
            all.vertices.append(&mut found.vertices);
            values.append(&mut more);
            (all, values)
        };
        Ok(parts
            .into_iter()
            .collect::<std::result::Result<Vec<_>, _>>()?
            .into_iter()
            .reduce(joined)
            .unwrap_or_default())
    }

    /// Floods the graph from the seeds, those of the least `rank` first. It gives the seed from which each vertex was reached, if there are ranks.
    fn flood(&self, ranks: Option<&[i64]>) -> Searched<Vec<u32>> {
        let searcher = || {
            let mut is_reached = vec![false; self.graph.len()];
            move |seeds: &mut [(u32, u32)], queue: &mut Vec<u32>, origins: &mut Vec<u32>| {
                let rank = |&(_, row): &(u32, u32)| ranks.map(|ranks| ranks[row as usize]);
                let start = queue.len();
                seeds.sort_by_key(rank);
                for wave in seeds.chunk_by(|seed, next| rank(seed) == rank(next)) {
                    let (mut next, mut visit) = (queue.len(), |vertex: u32, queue: &mut Vec<u32>| {
                        if !std::mem::replace(&mut is_reached[vertex as usize], true) {
                            queue.push(vertex);
                        }
                    });
                    wave.iter().for_each(|&(vertex, _)| visit(vertex, queue));
                    while let Some(&vertex) = queue.get(faq_base::watched(next)) {
                        self.graph.successors(vertex).iter().for_each(|&successor| visit(successor, queue));
                        next += 1;
                    }
                    origins.resize(if ranks.is_some() { queue.len() } else { 0 }, wave[0].1);
                }
                queue[start..].iter().for_each(|&vertex| is_reached[vertex as usize] = false);
                Ok(())
            }
        };
        self.by_groups(|row| row as u32, searcher)
    }

    fn lengths<Own: Length>(
        &self,
        values: &[Own],
        weights: &[Own],
        limits: [Option<Own>; 2],
        is_least: bool,
    ) -> Searched<Vec<Own>> {
        let signed = |length: &Own| if is_least { Some(*length) } else { length.negated() };
        let all_signed = |lengths: &[Own]| {
            lengths.iter().map(signed).collect::<Option<Vec<_>>>().ok_or(Stop::Failed(0, Failure::Declined))
        };
        let (values, negated) = (all_signed(values)?, if is_least { vec![] } else { all_signed(weights)? });
        let weights = if is_least { weights } else { &negated };
        let limits = limits.map(|limit| limit.and_then(|limit| signed(&limit)).unwrap_or(Own::NONE));
        let has_negative = weights.iter().fold(false, |any, &weight| any | (weight < Own::ZERO));
        let searcher = || {
            let mut shortest = Shortest::new(Roads { graph: self.graph, weights, limits, has_negative });
            move |seeds: &mut [_], vertices: &mut _, lengths: &mut _| shortest.search(seeds, vertices, lengths)
        };
        let (found, lengths) = self.by_groups(|row| values[row], searcher)?;
        Ok((found, if is_least { lengths } else { all_signed(&lengths)? }))
    }

    fn totals<Own: Total>(
        &self,
        values: &[Own],
        weights: &[Own],
        column: impl Fn(Vec<Own>) -> Column,
    ) -> Searched<Column> {
        let searcher = || {
            let mut totals = Totals::new(self.graph, weights);
            move |seeds: &mut [_], vertices: &mut _, sums: &mut _| totals.search(seeds, vertices, sums)
        };
        self.by_groups(|row| values[row].clone(), searcher).map(|(found, totals)| (found, column(totals)))
    }

    /// Integers start in 64 bits, and widen as they need to.
    fn totals_of(&self, values: &Column, weights: &Column) -> Searched<Column> {
        fn converted<Own>(column: &Column, convert: impl Fn(Value) -> Option<Own>) -> Option<Vec<Own>> {
            column.iter().map(convert).collect()
        }
        let big = |value| if let Value::Int(int) = value { Some(int) } else { None::<BigInt> };
        let is_int = (values.ty() == Type::Int).then_some(());
        let wide = |value| i128::try_from(big(value)?).ok();
        let fraction = |value| if let Value::Rational(fraction) = value { Some(fraction) } else { None };
        let attempts: [&dyn Fn() -> Option<Searched<Column>>; 4] = [
            &|| match (values, weights) {
                (Column::Int(values), Column::Int(weights)) => {
                    Some(self.totals(values, weights, |ints| Column::Int(ints.into())))
                }
                (Column::Real(values), Column::Real(weights)) => {
                    Some(self.totals(values, weights, |reals| Column::Real(reals.into())))
                }
                _ => None,
            },
            &|| {
                is_int.and(Some(self.totals(
                    &converted(values, wide)?,
                    &converted(weights, wide)?,
                    Column::from_wide_ints,
                )))
            },
            &|| {
                is_int.and(Some(self.totals(
                    &converted(values, big)?,
                    &converted(weights, big)?,
                    Column::from_big_ints,
                )))
            },
            &|| Some(self.totals(&converted(values, fraction)?, &converted(weights, fraction)?, Column::Rational)),
        ];
        let is_declined = |outcome: &Searched<Column>| matches!(outcome, Err(Stop::Failed(_, Failure::Declined)));
        attempts
            .iter()
            .filter_map(|attempt| attempt())
            .find(|outcome| !is_declined(outcome))
            .unwrap_or(Err(Stop::Failed(0, Failure::Declined)))
    }

    /// The rows, and a column of their values or of their counts.
    fn solve(&self, search: &Search, values: Option<&View>, weights: Option<&View>) -> Searched<Option<View>> {
        let with_values = |(found, values): (Found, Column)| (found, Some(values.into()));
        let operands =
            || values.zip(weights).map(|(values, weights)| (values.to_column(), self.graph.by_edge(weights)));
        match (&search.semiring, values, operands()) {
            (PathSemiring::Reach, ..) if self.seeds.groups() >= min_closure_groups() => {
                let (found, counts) =
                    closure::closure(self.graph, self.seeds, search.wanted, self.control).map_err(Stop::Error)?;
                Ok((
                    found,
                    counts.map(|counts| Column::Int(counts.into_iter().map(|count| count as i64).collect()).into()),
                ))
            }
            (PathSemiring::Reach, ..) => self.flood(None).map(|(found, _)| (found, None)),
            (&PathSemiring::Label { is_least }, Some(labels), _) => {
                let ranks =
                    Vec::from_iter(labels.ordered_words().iter().map(|&word| if is_least { word } else { !word }));
                self.flood(Some(&ranks)).map(|(found, origins)| (found, Some(labels.take(&origins))))
            }
            (PathSemiring::Length { is_least, limits }, _, Some((values, weights))) => match (&*values, &*weights) {
                (Column::Int(values), Column::Int(weights)) => {
                    let limits = limits
                        .each_ref()
                        .map(|limit| if let Some(Value::Int(int)) = limit { int.try_into().ok() } else { None });
                    self.lengths(values, weights, limits, *is_least)
                        .map(|(found, ints)| with_values((found, Column::Int(ints.into()))))
                }
                (Column::Real(values), Column::Real(weights)) => {
                    let limits = limits
                        .each_ref()
                        .map(|limit| if let Some(Value::Real(real)) = limit { Some(*real) } else { None });
                    self.lengths(values, weights, limits, *is_least)
                        .map(|(found, reals)| with_values((found, Column::Real(reals.into()))))
                }
                _ => Err(Stop::Failed(0, Failure::Declined)),
            },
            (PathSemiring::Total, _, Some((values, weights))) => self.totals_of(&values, &weights).map(with_values),
            _ => unreachable!("the seed and the edges have the columns that the semiring needs"),
        }
    }
}

pub(super) fn search(search: &Search, seed: Table, edges: Table, control: &Control) -> Result<Results> {
    let (width, [wants_groups, wants_vertices]) = (search.vertex_width, search.wanted);
    let (group_columns, rest) = seed.columns.split_at(search.group_width);
    let (seed_vertices, values) = (&rest[..width], rest.get(width));
    if !search.is_run {
        let parts = [(group_columns, wants_groups), (seed_vertices, wants_vertices)];
        let wanted = parts.into_iter().filter(|&(_, is_wanted)| is_wanted).flat_map(|(columns, _)| columns);
        let firsts = Partition::new(&seed.columns[..search.group_width + width], seed.len).firsts;
        return Ok(Results::table(firsts.len(), View::take_all(wanted.chain(values), &firsts.into())));
    }
    control.admit((seed.len + 2 * edges.len) as u64, 8)?;
    let (vertices, count, [seed_numbers, targets, sources]) =
        Vertices::of([seed_vertices, &edges.columns[width..2 * width], &edges.columns[..width]]);
    let (graph, Partition { groups, firsts }) =
        (Graph::new(count, &sources, targets), Partition::new(group_columns, seed.len));
    let (rows, starts) = counting_sort(&groups, firsts.len());
    let problem = Problem { graph: &graph, seeds: &Seeds { vertices: seed_numbers, rows, starts }, control };
    let (found, values) = match problem.solve(search, values, edges.columns.get(2 * width)) {
        Ok(solved) => solved,
        Err(Stop::Error(error)) => return Err(error),
        Err(Stop::Failed(_, Failure::Declined)) => return Ok(Results::default()),
        Err(Stop::Failed(group, Failure::Unsettled(vertex))) => {
            let (columns, first) = (vertices.columns(vec![vertex]), firsts[group as usize] as usize);
            let mut key = Vec::from_iter(
                group_columns
                    .iter()
                    .map(|column| (column, first))
                    .chain(columns.iter().map(|column| (column, 0)))
                    .zip(&search.positions),
            );
            key.sort_by_key(|&(_, position)| position);
            return Err(no_fixpoint(&search.table, key.into_iter().map(|(part, _)| part)));
        }
    };
    let (len, mut columns) = (found.groups.len().max(found.vertices.len()), vec![]);
    if wants_groups && !group_columns.is_empty() {
        columns = View::take_all(group_columns, &gather(&firsts, &{ found.groups }).into());
    }
    columns.extend(if wants_vertices { vertices.columns(found.vertices) } else { vec![] });
    let operations = (edges.len + len) as u64;
    Ok(Results { operations, ..Results::table(len, columns.into_iter().chain(values)) })
}
