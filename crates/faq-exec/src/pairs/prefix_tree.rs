//! Prefix sums under updates, as in a Fenwick tree. This tree is wide, so that an update is one vector for each level, and has no
//! branch.

use super::range_aggregate::Total;

/// A node has two to this power of children.
const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

/// For each child of each node, the total of those before it. The leaves come first.
pub(super) struct PrefixTree<Item> {
    levels: Vec<Vec<[Item; WIDTH]>>,
}

impl<Item: Total> PrefixTree<Item> {
    /// The tree of some values at places below `span`, in linear time.
    pub(super) fn new(span: usize, places: &[u32], values: &[Item]) -> PrefixTree<Item> {
        let (mut totals, mut levels) = (vec![Item::default(); span + 1], vec![]);
        places.iter().zip(values).for_each(|(&place, value)| totals[place as usize].add(value));
        while totals.len() > 1 {
            let node = |children: &[Item]| {
                let mut sum = Item::default();
                let before = std::array::from_fn(|at| {
                    let before = sum.clone();
                    children.get(at).inspect(|child| sum.add(child));
                    before
                });
                (before, sum)
            };
            let level;
            (level, totals) = totals.chunks(WIDTH).map(node).unzip();
            levels.push(level);
        }
        PrefixTree { levels }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, place: u32, value: &Item) {
        let mut place = place as usize;
        for level in &mut self.levels {
            for (child, total) in level[place >> BITS].iter_mut().enumerate() {
                total.add_if(child > place % WIDTH, value);
            }
            place >>= BITS;
        }
    }

    /// The total of the values in a range of places.
    #[inline(always)]
    pub(super) fn total(&self, [start, end]: [u32; 2]) -> Item {
        let (mut start, mut end, mut total) = (start as usize, end as usize, Item::default());
        for level in &self.levels {
            total.add(&level.as_flattened()[end]);
            total.subtract(&level.as_flattened()[start]);
            (start, end) = (start >> BITS, end >> BITS);
        }
        total
    }
}
