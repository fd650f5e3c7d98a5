//! Sorts weighted rows, and applies an offset and a limit in each partition.

use faq_base::Control;
use faq_ir::{SortKey, Var};
use faq_table::Value;

use crate::Result;
use crate::scan::{Direction, Frame, View, first_rows};

fn times(weights: &View, row: u32) -> usize {
    let Some(Value::Int(times)) = weights.get(row as usize) else { unreachable!("a weight is an integer") };
    times.try_into().unwrap_or(usize::MAX)
}

/// The positions of the rows that are kept, each as often as it is.
pub(crate) fn sort(
    frame: &Frame,
    partition: Option<Var>,
    order: &[SortKey],
    (offset, limit): (usize, Option<usize>),
    control: &Control,
) -> Result<Vec<u32>> {
    let (end, partition) = (
        limit.map_or(usize::MAX, |limit| limit.saturating_add(offset)),
        partition.map(|column| &frame.columns[&column]),
    );
    let mut keys = Vec::from_iter(partition.map(|numbers| (numbers.clone(), Direction::default())));
    for key in order {
        keys.push((frame.compute(&key.value, control)?, key.into()));
    }
    let sorted = first_rows(&keys, frame.len, if partition.is_some() { usize::MAX } else { end });

    let (numbers, weights) = (partition.map(View::numbers), frame.weight.map(|column| &frame.columns[&column]));
    let is_together = |&first: &u32, &second: &u32| {
        numbers.as_ref().is_none_or(|numbers| numbers[first as usize] == numbers[second as usize])
    };
    let (mut kept, mut total) = (vec![], 0u64);
    for rows in sorted.chunk_by(is_together) {
        let mut start = 0usize;
        for &row in rows {
            let stop = start.saturating_add(weights.map_or(1, |weights| times(weights, row)));
            total = total.saturating_add(stop.min(end).saturating_sub(start.max(offset)) as u64);
            control.admit(total, 16)?;
            kept.resize(total as usize, row);
            start = stop;
        }
    }
    control.check()?;
    Ok(kept)
}
