//! Copies of long arrays, on all threads. Most of such a copy's time goes to touching new pages, which threads do side by side.

use rayon::prelude::*;

use crate::tuning::min_chunk_rows;

/// The items at some positions.
pub fn gather<Item: Clone + Send + Sync>(items: &[Item], positions: &[u32]) -> Vec<Item> {
    positions.par_iter().with_min_len(min_chunk_rows() / 4 + 1).map(|&at| items[at as usize].clone()).collect()
}

/// Some arrays of numbers, end to end. Each is dropped once it is copied.
pub fn concat<Number: Copy + Default + Send + Sync>(parts: Vec<impl AsRef<[Number]> + Send>) -> Vec<Number> {
    let mut whole = vec![Number::default(); parts.iter().map(|part| part.as_ref().len()).sum()];
    let least_parts = (min_chunk_rows() * parts.len()).div_ceil(whole.len().max(1));
    let mut rest = &mut whole[..];
    let rooms = Vec::from_iter(parts.iter().filter_map(|part| rest.split_off_mut(..part.as_ref().len())));
    let copies = rooms.into_par_iter().zip(parts).with_min_len(least_parts);
    copies.for_each(|(room, part)| room.copy_from_slice(part.as_ref()));
    whole
}

/// The same for values of any kind, which have no array of zeros to be copied into.
pub(crate) fn concat_values<Value: Clone + Send + Sync>(parts: Vec<Vec<Value>>) -> Vec<Value> {
    let ends = Vec::from_iter(parts.iter().scan(0, |end, part| Some((*end += part.len(), *end).1)));
    let len = ends.last().copied().unwrap_or(0);
    // A value that owns memory is better moved than cloned.
    if len < 2 * min_chunk_rows() || std::mem::needs_drop::<Value>() {
        let mut whole = Vec::with_capacity(len);
        parts.into_iter().for_each(|part| whole.extend(part));
        return whole;
    }
    // Each thread's positions ascend, so it only ever moves on to later parts.
    let value_at = |part: &mut usize, position: usize| {
        while ends[*part] <= position {
            *part += 1;
        }
        parts[*part][position + parts[*part].len() - ends[*part]].clone()
    };
    (0..len).into_par_iter().with_min_len(min_chunk_rows()).map_init(|| 0, value_at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_of_any_length_come_end_to_end() {
        let lengths = [0, 70_000, 1, 0, 0, 200_000, 3, 0];
        let parts =
            Vec::from_iter(lengths.iter().zip(1..).map(|(&len, step)| Vec::from_iter((0..len).map(|at| at * step))));
        rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
            for some in [&parts[..0], &parts[2..5], &parts[..]] {
                assert!(concat::<u32>(some.to_vec()) == some.concat() && concat_values(some.to_vec()) == some.concat());
            }
        });
    }
}
