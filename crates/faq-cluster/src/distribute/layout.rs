//! The grid of a stage: its dimensions, their shares, and its heavy keys.

use std::collections::BTreeMap;

use faq_ir::{Expr, Join, Sorted};

use super::join::DistributedJoin;
use super::{Member, Planner, estimate};
use crate::grid::{Dimension, Grid};
use crate::plan::{Feed, Flow, Origin, Refusal, Stage};
use crate::shares::{Load, shares};
use crate::statistics::Keys;
use crate::tuning::{MAX_CELLS, MIN_GAIN, Tuning};

/// What may become a dimension.
struct Axis {
    name: String,
    /// For each feed, the values that give its key, if any do.
    keys: Vec<Option<Vec<Expr>>>,
    /// Whether the rows of one key may be split among cells. The feeds from this one on are members.
    parted_from: Option<usize>,
}

/// Fails if a cell would get too many rows.
pub(super) fn admit(stage: &Stage, tuning: &Tuning) -> Result<(), Refusal> {
    let in_cell = |feed: usize| stage.sent(feed) / f64::from(stage.grid.cells());
    let Some(feed) = (0..stage.feeds.len()).find(|&feed| in_cell(feed) > tuning.most_cell_rows) else { return Ok(()) };
    let (purpose, name) = (stage.purpose, &stage.feeds[feed].name);
    let advice = match purpose {
        "join" => "tie each subquery and outer join to its query by an equality",
        "sort" => "give it a smaller limit and offset",
        _ => "group by more keys, or ask for each DISTINCT and each variance in a query of its own",
    };
    Err(Refusal { what: format!("a {purpose} that needs {:.0} rows of {name} in one cell", in_cell(feed)), advice })
}

/// The keys that have more than a slice's part of some feed, each with a share for every feed.
fn heavy_keys(feeds: &[&Member], keys: &[Option<Keys>], first_member: usize, share: u32) -> BTreeMap<u64, Vec<u32>> {
    let members = Vec::from_iter((first_member..feeds.len()).filter_map(|feed| Some((feed, keys[feed].as_ref()?))));
    let mut found = BTreeMap::new();
    for &(feed, counted) in &members {
        for &(hash, _) in counted.heavy.iter().filter(|(_, rows)| rows * f64::from(share) > feeds[feed].rows.shape.rows)
        {
            let rows = Vec::from_iter(members.iter().map(|(_, keys)| keys.rows_of(hash).max(1.0)));
            let loads = Vec::from_iter(rows.iter().zip(0..).map(|(&rows, feed)| Load { rows, dimensions: vec![feed] }));
            let mut all = vec![1; feeds.len()];
            members.iter().zip(shares(&loads, &rows, share)).for_each(|(&(feed, _), share)| all[feed] = share);
            found.insert(hash, all);
        }
    }
    found
}

impl Planner<'_> {
    /// The pieces of a query on a join, which the query gets one part of at a time. Each match is in just one part.
    pub(super) fn joined(&mut self, join: &DistributedJoin, query: impl FnOnce(Join) -> Sorted) -> Vec<Flow> {
        if let ([only], []) = (&join.members[..], &join.subquery_inputs[..]) {
            return super::queried(only.rows.flows.clone(), query(join.in_cell()));
        }
        let feeds = Vec::from_iter(join.subquery_inputs.iter().map(|input| &input.member).chain(&join.members));
        self.stage("join", &feeds, self.axes(join), query(join.in_cell()))
    }

    /// The pieces of a query on some rows, after a shuffle that brings together the rows that agree on some values.
    pub(super) fn gathered(
        &mut self,
        purpose: &'static str,
        member: Member,
        by: &[Expr],
        query: impl FnOnce(Join) -> Sorted,
    ) -> Vec<Flow> {
        let query = query(Join::of(member.as_table(0)));
        if self.is_whole(&member.rows.flows) {
            return super::queried(member.rows.flows, query);
        }
        let name = Vec::from_iter(by.iter().map(|key| self.print(key))).join(" and ");
        let axis = Axis { name, keys: vec![Some(by.to_vec())], parted_from: None };
        self.stage(purpose, &[&member], Vec::from_iter((!by.is_empty()).then_some(axis)), query)
    }

    /// The classes, the other values that subquery inputs are tied to, and the whole row of each member.
    fn axes(&self, join: &DistributedJoin) -> Vec<Axis> {
        let mut classes = Vec::from_iter(join.classes.iter().map(|class| class.values.clone()));
        for (_, root) in join.subquery_inputs.iter().flat_map(|input| &input.ties) {
            if !classes.iter().any(|class| class.contains(root)) {
                classes.push(vec![root.clone()]);
            }
        }
        let of_class = |class: &Vec<Expr>| {
            let tied =
                join.subquery_inputs.iter().map(|input| input.ties.iter().find(|(_, root)| class.contains(root)));
            let of_members = join.members.iter().map(|member| class.iter().find(|value| member.covers(value)));
            let keys =
                tied.map(|tie| tie.map(|(inner, _)| inner)).chain(of_members).map(|key| Some(vec![key?.clone()]));
            Axis { name: self.print(&class[0]), keys: keys.collect(), parted_from: Some(join.subquery_inputs.len()) }
        };
        let of_member = |(member, feed): (&Member, usize)| {
            let mut keys = vec![None; join.subquery_inputs.len() + join.members.len()];
            keys[feed] = Some(member.values());
            Axis { name: format!("the rows of {}", member.name), keys, parted_from: None }
        };
        classes
            .iter()
            .map(of_class)
            .chain(join.members.iter().zip(join.subquery_inputs.len()..).map(of_member))
            .collect()
    }

    fn shares(&self, feeds: &[&Member], axes: &[Axis]) -> Vec<u32> {
        let load = |(member, feed): (&&Member, usize)| Load {
            rows: member.rows.shape.rows.max(1.0),
            dimensions: (0..axes.len()).filter(|&axis| axes[axis].keys[feed].is_some()).collect(),
        };
        let distinct = |axis: &Axis| {
            let distinct_keys =
                |(member, key): (&&Member, &Option<Vec<Expr>>)| Some(estimate::distinct(member, key.as_ref()?));
            feeds.iter().zip(&axis.keys).filter_map(distinct_keys).fold(1.0, f64::max)
        };
        let (loads, keys) =
            (Vec::from_iter(feeds.iter().zip(0..).map(load)), Vec::from_iter(axes.iter().map(distinct)));
        let in_cell = |shares: &[u32]| loads.iter().map(|load| load.in_cell(shares, &keys)).sum::<f64>();
        let (mut cells, mut best) = (self.tuning.cells, shares(&loads, &keys, self.tuning.cells));
        while in_cell(&best) > self.tuning.cell_rows && cells <= MAX_CELLS / 2 {
            cells *= 2;
            let finer = shares(&loads, &keys, cells);
            if in_cell(&finer) > MIN_GAIN * in_cell(&best) {
                break;
            }
            best = finer;
        }
        best
    }

    fn stage(&mut self, purpose: &'static str, members: &[&Member], axes: Vec<Axis>, query: Sorted) -> Vec<Flow> {
        let shares = self.shares(members, &axes);
        let mut values = Vec::from_iter(members.iter().map(|member| member.values()));
        let dimension = |(Axis { name, keys, parted_from }, share): (Axis, u32)| {
            let known =
                members.iter().zip(&keys).map(|(&member, key)| Some(estimate::keys(member, key.as_ref()?.first()?)));
            let heavy = parted_from.map(|first| heavy_keys(members, &Vec::from_iter(known), first, share));
            let columns = keys.into_iter().zip(&mut values).map(|(key, values)| {
                let place = |value: Expr| {
                    values.extend((!values.contains(&value)).then(|| value.clone()));
                    values.iter().position(|other| *other == value)
                };
                key?.into_iter().map(place).collect()
            });
            Dimension { name, share, columns: columns.collect(), heavy: heavy.unwrap_or_default() }
        };
        let grid =
            Grid { dimensions: axes.into_iter().zip(shares).filter(|&(_, share)| share > 1).map(dimension).collect() };
        let feed = |(member, values): (&&Member, Vec<Expr>)| Feed {
            name: member.name.clone(),
            flows: self.projected(member, vec![], values).flows,
            types: member.columns.iter().map(|&(_, ty)| ty).collect(),
            rows: member.rows.shape.rows,
        };
        let feeds = members.iter().zip(values).map(feed).collect();
        self.plan.stages.push(Stage { purpose, feeds, grid, query });
        vec![Flow { origin: Origin::Stage(self.plan.stages.len() - 1), passes: vec![] }]
    }
}
