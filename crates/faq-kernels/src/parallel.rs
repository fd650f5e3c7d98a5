//! Copies of long arrays, on all threads. Most of such a copy's time goes to touching new pages, which threads do side by side.

use rayon::prelude::*;

use crate::prefetch;
use crate::tuning::{GATHERED_AHEAD, min_chunk_rows};

/// The items at some positions.
pub fn gather<Item: Clone + Send + Sync>(items: &[Item], positions: &[u32]) -> Vec<Item> {
    let item = |(place, &at): (usize, &u32)| {
        positions.get(place + GATHERED_AHEAD).inspect(|&&later| prefetch(items, later as usize));
        items[faq_base::watched(at) as usize].clone()
    };
    positions.par_iter().enumerate().with_min_len(min_chunk_rows() / 4 + 1).map(item).collect()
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
                assert!(concat::<u32>(some.to_vec()) == some.concat());
            }
        });
    }
}
