//! The box-cover join, after Minesweeper and Tetris: its work follows the size of a proof of the answer, and not that of
//! the factors.
//!
//! The space between two neighbours in an index is a *gap*: a box in which the join has no row. The join takes the first
//! point that no known box covers, and looks it up in each index. Either all have it, or it learns a new gap. Boxes
//! are combined by resolution, so what has been ruled out once is skipped wherever it holds.
//!
//! No statistic tells how short the proof is. So the join is tried, for a small share of what reading the factors would
//! cost, and only on indexes that exist. If it ends, each factor shrinks to the rows that the join has, and the planner
//! goes on with those. That is **valid** under any aggregates, since the product of the factors stays the same function.

mod boxes;
mod order;

use boxes::Boxes;
use faq_plan::{BoxCover, Kind};
use faq_storage::Relation;
use hashbrown::HashMap;
use order::{Index, consistent_indexes};

use crate::tuning::MIN_COVER_OPERATIONS;
use crate::{Instance, Tuning};

/// Tries the join. If that ends in time, the factors keep only the rows that take part in it.
pub(crate) fn narrow(instance: &mut Instance, tuning: &Tuning) -> Option<BoxCover> {
    let positions = Vec::from_iter((0..instance.factors.len()).filter(|&position| {
        let factor = &instance.factors[position];
        factor.listed().is_some() && !factor.vars.is_empty()
    }));
    let listed = |&position: &usize| {
        let factor = &instance.factors[position];
        (&factor.vars[..], &*factor.listed().expect("it is listed").relation)
    };
    let factors = Vec::from_iter(positions.iter().map(listed));
    let sizes: HashMap<_, _> =
        factors.iter().map(|(_, relation)| (std::ptr::from_ref(*relation), relation.len() as u64)).collect();
    let input_rows: u64 = sizes.values().sum();
    let budget = (input_rows as f64 * tuning.cover_operations_per_row) as u64;
    if factors.len() < 2 || budget < MIN_COVER_OPERATIONS {
        return None;
    }
    let (variables, indexes) = consistent_indexes(&factors)?;
    let (points, gaps, operations) = join(variables, &indexes, budget)?;

    for (position, index) in positions.into_iter().zip(&indexes) {
        let Kind::Listed(rows) = &mut instance.factors[position].kind else { unreachable!("it is listed") };
        let column = |&place: &usize| points.iter().map(|point| point[place]).collect();
        let kept = Relation::from_rows(index.places.iter().map(column).collect(), points.len());
        let keys = Vec::from_iter((0..kept.arity()).map(|column| kept.column(column)));
        let number = |row: usize| index.trie.search(keys.iter().map(|column| column[row])).expect("it was found");
        let numbers = if rows.values.is_some() { (0..kept.len()).map(number).collect() } else { vec![] };
        *rows = rows.with_rows(kept, numbers);
    }
    Some(BoxCover { input_rows, gaps, rows: points.len() as u64, operations })
}

/// The rows of the join, the number of gaps and the number of operations. `None` if they would exceed the budget.
fn join(variables: usize, indexes: &[Index], budget: u64) -> Option<(Vec<Vec<u32>>, u64, u64)> {
    let (mut boxes, mut points, mut gaps) = (Boxes::new(variables, budget), vec![], 0);
    while let Some(point) = boxes.first_uncovered().ok()? {
        let (before, mut near) = (gaps, point.clone());
        for index in indexes {
            gaps += explore(index, 0, 0, &point, &mut near, &mut boxes);
        }
        // A look-up that was cut short may have missed a gap.
        boxes.spend().ok()?;
        if gaps == before {
            boxes.cover_point(&point);
            points.push(point);
        }
    }
    Some((points, gaps, boxes.operations()))
}

/// Adds the gaps around `point` that lie below a node of an index, and counts them. `near` has the node's keys.
///
/// Where a key is missing it goes on below both its neighbours, whose gaps a proof is likely to need next.
fn explore(index: &Index, depth: usize, node: u32, point: &[u32], near: &mut [u32], boxes: &mut Boxes) -> u64 {
    let Some(level) = index.trie.levels.get(depth).filter(|_| boxes.spend().is_ok()) else { return 0 };
    let (list, place) = (if depth == 0 { 0..level.keys.len() } else { level.below(node) }, index.places[depth]);
    let keys = &level.keys[list.clone()];
    let (neighbours, mut gaps) = match keys.binary_search(&point[place]) {
        Ok(position) => (position..position + 1, 0),
        Err(next) => {
            let start = next.checked_sub(1).map_or(0, |previous| keys[previous] + 1);
            boxes.cover(&index.places[..depth], near, place, start..keys.get(next).copied().unwrap_or(boxes::END));
            (next.saturating_sub(1)..keys.len().min(next + 1), 1)
        }
    };
    for position in neighbours {
        near[place] = keys[position];
        gaps += explore(index, depth + 1, index.trie.node(depth, list.start + position), point, near, boxes);
    }
    gaps
}
