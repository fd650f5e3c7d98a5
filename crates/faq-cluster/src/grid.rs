//! HyperCube: the cells of a stage form a grid, and a row goes to every cell that agrees with its keys.
//!
//! A dimension is a variable of the join, or the whole row of one input. The rows of any one match agree on all
//! dimensions, so they meet in exactly one cell. **Valid** if each dimension is that of an input that every match has
//! a row of.
//!
//! A *heavy* key, or heavy hitter, would fill its slice alone. Its rows are a cross product, so they get a little grid
//! of their own, along that dimension, with the whole row of each input as its dimensions.

use std::collections::BTreeMap;

use faq_table::Field;

use crate::hash::{self, pick};

#[derive(Clone, Debug, Default)]
pub(crate) struct Grid {
    /// Each has a share above 1.
    pub(crate) dimensions: Vec<Dimension>,
}

#[derive(Clone, Debug)]
pub(crate) struct Dimension {
    pub(crate) name: String,
    pub(crate) share: u32,
    /// For each feed, the columns that give its key. It is copied along the dimension if there is none.
    pub(crate) columns: Vec<Option<Vec<usize>>>,
    /// The hash of each heavy key, with a share for each feed. Their product is at most the dimension's.
    pub(crate) heavy: BTreeMap<u64, Vec<u32>>,
}

/// Rows, and the cells that all of them go to.
pub(crate) struct Delivery {
    pub(crate) rows: Vec<u32>,
    pub(crate) cells: Vec<u32>,
}

/// Each sum of one of `offsets` and one of `more`, in place of the former.
fn spread(offsets: &mut Vec<u32>, more: impl Iterator<Item = u32>) {
    *offsets = more.flat_map(|step| offsets.iter().map(move |offset| offset + step)).collect();
}

impl Grid {
    pub(crate) fn cells(&self) -> u32 {
        self.dimensions.iter().map(|dimension| dimension.share).product()
    }

    /// The number of cells to which a row of a feed goes, unless a key of it is heavy.
    pub(crate) fn copies(&self, feed: usize) -> u32 {
        self.dimensions
            .iter()
            .filter(|dimension| dimension.columns[feed].is_none())
            .map(|dimension| dimension.share)
            .product()
    }

    /// Where the rows of a feed go. That depends on nothing but each row's values.
    pub(crate) fn deliveries(&self, feed: usize, fields: &[Field], rows: usize) -> Vec<Delivery> {
        let (mut keyed, mut copies, mut stride) = (vec![], vec![0], 1);
        for (dimension, salt) in self.dimensions.iter().zip(0..) {
            match &dimension.columns[feed] {
                Some(key) => {
                    keyed.push((dimension, salt, stride, hash::of_fields(key.iter().map(|&at| &fields[at]), rows)))
                }
                None => spread(&mut copies, (0..dimension.share).map(|slice| slice * stride)),
            }
            stride *= dimension.share;
        }
        let has_heavy = keyed.iter().any(|(dimension, ..)| !dimension.heavy.is_empty());
        let whole = if has_heavy { hash::of_fields(fields, rows) } else { vec![] };

        let (mut by_offset, mut offsets) = (vec![vec![]; self.cells() as usize], vec![]);
        for row in 0..rows {
            offsets.clear();
            offsets.push(0);
            for &(dimension, salt, stride, ref hashes) in &keyed {
                let slice = pick(hashes[row], salt, dimension.share);
                let Some(shares) = dimension.heavy.get(&hashes[row]) else {
                    offsets.iter_mut().for_each(|offset| *offset += slice * stride);
                    continue;
                };
                let (below, picked) = (shares[..feed].iter().product::<u32>(), pick(whole[row], !salt, shares[feed]));
                let places = (0..shares.iter().product()).filter(|place| place / below % shares[feed] == picked);
                spread(&mut offsets, places.map(|place: u32| (slice + place) % dimension.share * stride));
            }
            offsets.iter().for_each(|&offset| by_offset[offset as usize].push(row as u32));
        }
        let delivery =
            |(rows, offset): (_, u32)| Delivery { rows, cells: copies.iter().map(|copy| copy + offset).collect() };
        by_offset.into_iter().zip(0..).filter(|(rows, _)| !rows.is_empty()).map(delivery).collect()
    }
}
