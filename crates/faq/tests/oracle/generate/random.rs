//! SplitMix64, so that a seed names the same program on every machine and with every version of every crate.

pub(super) struct Random(pub(super) u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A number from `low` to `high`, both included.
    pub(super) fn between(&mut self, low: usize, high: usize) -> usize {
        low + (self.next() % (high - low + 1) as u64) as usize
    }

    pub(super) fn chance(&mut self, percent: usize) -> bool {
        self.between(0, 99) < percent
    }

    pub(super) fn pick<Item: Clone>(&mut self, items: &[Item]) -> Item {
        items[self.between(0, items.len() - 1)].clone()
    }

    pub(super) fn shuffled<Item>(&mut self, mut items: Vec<Item>) -> Vec<Item> {
        for last in (1..items.len()).rev() {
            items.swap(last, self.between(0, last));
        }
        items
    }

    /// Deals the items into two heaps, each into the first with the given chance.
    pub(super) fn split<Item>(&mut self, items: Vec<Item>, percent: usize) -> (Vec<Item>, Vec<Item>) {
        items.into_iter().partition(|_| self.chance(percent))
    }
}
