//! A small seeded generator.

pub(crate) struct Random(u64);

/// A generator for each of `default` seeds, or of as many as `FAQ_ORACLE_COUNT` says.
pub(crate) fn seeds(default: u64) -> impl Iterator<Item = (u64, Random)> {
    let count = std::env::var("FAQ_ORACLE_COUNT").map_or(default, |count| count.parse().unwrap());
    (0..count).map(|seed| (seed, Random::new(seed)))
}

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random((seed + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

    pub(crate) fn below(&mut self, end: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * u64::from(end)) >> 32) as u32
    }

    pub(crate) fn percent(&mut self, chance: u32) -> bool {
        self.below(100) < chance
    }

    pub(crate) fn pick<Item: Clone>(&mut self, items: &[Item]) -> Item {
        items[self.below(items.len() as u32) as usize].clone()
    }

    pub(crate) fn shuffled<Item>(&mut self, items: impl IntoIterator<Item = Item>) -> Vec<Item> {
        let mut items: Vec<Item> = items.into_iter().collect();
        items.sort_by_cached_key(|_| self.below(u32::MAX));
        items
    }
}
