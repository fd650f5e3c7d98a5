//! The shares of a grid: into how many slices each dimension is cut, so that a cell gets the fewest rows.
//!
//! An input is divided by the shares of its own dimensions, and copied along the others. So one that is small beside the
//! rest earns no share, and goes whole to every cell: that is a broadcast.
//!
//! The search hands out the prime factors of a grid's size greedily, and then moves and swaps them. It is not exact.

use crate::tuning::TRIED_SIZES;

/// The rows of an input, and the dimensions that divide it.
pub(crate) struct Load {
    pub(crate) rows: f64,
    pub(crate) dimensions: Vec<usize>,
}

impl Load {
    /// Its rows in one cell. A dimension divides by no more than the keys that it has.
    pub(crate) fn in_cell(&self, shares: &[u32], keys: &[f64]) -> f64 {
        self.dimensions
            .iter()
            .fold(self.rows, |rows, &dimension| rows / f64::from(shares[dimension]).min(keys[dimension]))
    }
}

/// Descending.
fn prime_factors(mut number: u32) -> Vec<u32> {
    let mut primes = vec![];
    while let Some(prime) = (2..=number).find(|&divisor| number.is_multiple_of(divisor)) {
        primes.insert(0, prime);
        number /= prime;
    }
    primes
}

/// A share for each dimension, of which `keys` has the different keys. Their product is at most `cells`.
pub(crate) fn shares(loads: &[Load], keys: &[f64], cells: u32) -> Vec<u32> {
    let in_cell = |shares: &[u32]| loads.iter().map(|load| load.in_cell(shares, keys)).sum::<f64>();
    let mut best = vec![1; keys.len()];
    for size in (1..=cells).rev().take(TRIED_SIZES as usize).filter(|_| !keys.is_empty()) {
        let primes = prime_factors(size);
        let dealt = |owners: &[usize]| {
            let mut shares = vec![1; keys.len()];
            owners.iter().zip(&primes).for_each(|(&owner, prime)| shares[owner] *= prime);
            shares
        };
        let lightest = |choices: Vec<Vec<usize>>| {
            let priced = choices.into_iter().map(|owners| (in_cell(&dealt(&owners)), owners));
            priced.min_by(|left, right| left.0.total_cmp(&right.0)).expect("there is a choice").1
        };
        let mut owners = vec![];
        for _ in &primes {
            owners = lightest((0..keys.len()).map(|owner| [&owners[..], &[owner]].concat()).collect());
        }
        loop {
            let better = lightest(neighbours(&owners, keys.len()));
            if better == owners {
                break;
            }
            owners = better;
        }
        if in_cell(&dealt(&owners)) < in_cell(&best) {
            best = dealt(&owners);
        }
    }
    best
}

/// These owners of the primes, and then all that one move or one swap makes of them.
fn neighbours(owners: &[usize], dimensions: usize) -> Vec<Vec<usize>> {
    let mut found = vec![owners.to_vec()];
    for prime in 0..owners.len() {
        found.extend((0..dimensions).map(|owner| [&owners[..prime], &[owner], &owners[prime + 1..]].concat()));
        found.extend((0..prime).map(|other| {
            let mut swapped = owners.to_vec();
            swapped.swap(prime, other);
            swapped
        }));
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(inputs: &[(f64, &[usize])], keys: &[f64], cells: u32) -> Vec<u32> {
        let load = |&(rows, dimensions): &(f64, &[usize])| Load { rows, dimensions: dimensions.to_vec() };
        shares(&Vec::from_iter(inputs.iter().map(load)), keys, cells)
    }

    #[test]
    fn a_triangle_gets_a_cube_and_a_small_input_is_broadcast() {
        assert_eq!(of(&[(1e9, &[0, 1]), (1e9, &[1, 2]), (1e9, &[0, 2])], &[1e6; 3], 64), [4, 4, 4]);
        assert_eq!(of(&[(1e9, &[0, 1]), (1e9, &[1]), (10.0, &[0])], &[1e6; 2], 64), [1, 64]);
        assert_eq!(of(&[(1e9, &[0, 1]), (10.0, &[0])], &[2.0, 1e9], 64), [2, 32]);
    }

    #[test]
    fn no_grid_is_much_lighter() {
        let mut random = faq_base::Random(7);
        for _ in 0..300 {
            let load = |_| Load {
                rows: 10f64.powf(6.0 + 2.0 * random.unit()),
                dimensions: (0..3).filter(|_| random.below(3u32) > 0).collect(),
            };
            let (loads, cells, keys) = (Vec::from_iter((0..4).map(load)), random.between(1u32, 129), [1e9; 3]);
            let in_cell = |shares: &[u32]| loads.iter().map(|load| load.in_cell(shares, &keys)).sum::<f64>();
            let grids = (1..=cells).flat_map(|a| (1..=cells / a).map(move |b| [a, b, cells / a / b]));
            let (least, found) =
                (grids.map(|grid| in_cell(&grid)).fold(f64::MAX, f64::min), shares(&loads, &keys, cells));
            assert!(found.iter().product::<u32>() <= cells && in_cell(&found) <= 1.15 * least, "{cells}: {found:?}");
        }
    }
}
