//! Seeded random numbers, for the searches and for all tests.
//!
//! The generator is SplitMix64. It is written out so that no upgrade of a dependency can change a plan, or the case that a
//! test's seed stands for.

/// A stream of random numbers, from its seed.
#[derive(Clone, Debug)]
pub struct Random(pub u64);

/// A type of integer that [`Random`] can draw.
pub trait Integer: Copy + TryFrom<u64> + TryInto<u64> {}

impl<Number: Copy + TryFrom<u64> + TryInto<u64>> Integer for Number {}

fn widened(number: impl Integer) -> u64 {
    number.try_into().unwrap_or_else(|_| panic!("a bound is not negative"))
}

fn narrowed<Number: Integer>(word: u64) -> Number {
    word.try_into().unwrap_or_else(|_| unreachable!("it is at most a bound of that type"))
}

impl Random {
    /// Uniform among all words.
    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// Uniform among the integers from 0 up to `bound`, which is excluded and must not be negative.
    #[inline]
    pub fn below<Number: Integer>(&mut self, bound: Number) -> Number {
        narrowed(((u128::from(self.word()) * u128::from(widened(bound))) >> 64) as u64)
    }

    /// Uniform from `low` to `high`, both included. Neither may be negative.
    pub fn between<Number: Integer>(&mut self, low: Number, high: Number) -> Number {
        let (low, high) = (widened(low), widened(high));
        narrowed(low + self.below(high - low + 1))
    }

    /// Uniform from 0 up to 1, which is excluded.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// True so many times in a hundred.
    pub fn percent(&mut self, times: usize) -> bool {
        self.below(100) < times
    }

    /// One of the items, of which there must be some.
    pub fn pick<Item: Clone>(&mut self, items: &[Item]) -> Item {
        items[self.below(items.len())].clone()
    }

    /// The items in a random order, by Fisher and Yates's method.
    pub fn shuffled<Item>(&mut self, items: impl IntoIterator<Item = Item>) -> Vec<Item> {
        let mut items = Vec::from_iter(items);
        (1..items.len()).for_each(|last| items.swap(last, self.below(last + 1)));
        items
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_stream_is_that_of_splitmix64() {
        let mut random = Random(0);
        assert_eq!([random.word(), random.word()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
    }

    #[test]
    fn draws_reach_all_that_they_may_and_nothing_else() {
        let mut random = Random(1);
        assert!(BTreeSet::from_iter((0..200).map(|_| random.below(3u8))).into_iter().eq(0..3));
        assert!(BTreeSet::from_iter((0..200).map(|_| random.between(2i64, 5))).into_iter().eq(2..=5));
        assert_eq!(BTreeSet::from_iter((0..200).map(|_| random.shuffled(0..3))).len(), 6);
        assert!(
            (0..200).all(|_| random.percent(100) && random.chance(1.0) && !random.percent(0) && !random.chance(0.0))
        );
    }
}
