use std::collections::BTreeSet;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn lists() -> impl Strategy<Value = BTreeSet<u32>> {
    prop_oneof![
        btree_set(0..700u32, 0..8),
        btree_set(0..700u32, 0..70),
        btree_set(0..700u32, 0..600),
        btree_set(0..40u32, 0..30)
    ]
}

fn bitmap(keys: &BTreeSet<u32>) -> Vec<u64> {
    let mut marks = vec![0; 11];
    keys.iter().for_each(|key| marks[*key as usize / 64] |= 1 << (key % 64));
    marks
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_level_agrees_with_sets(left in lists(), right in lists()) {
        let expected: Vec<u32> = left.intersection(&right).copied().collect();
        let (left_list, right_list) = (Vec::from_iter(left.clone()), Vec::from_iter(right.clone()));
        for simd in Simd::available() {
            let mut found = vec![7];
            simd.intersect(&left_list, &right_list, &mut found);
            prop_assert_eq!(&found, &expected);
            simd.keep_marked(&left_list, &bitmap(&right), &mut found);
            prop_assert_eq!(&found, &expected);
            prop_assert_eq!(simd.count_marked(&left_list, &bitmap(&right)), expected.len());
            let block = std::array::from_fn(|place| left_list.get(7 * place % 64).copied().unwrap_or(703));
            let bits = simd.marked_bits(&block, &bitmap(&right));
            prop_assert!((0..64).all(|place| (bits >> place & 1 == 1) == right.contains(&block[place])));
            let few = std::array::from_fn(|position| right_list.get(position).copied().unwrap_or(u32::MAX));
            prop_assert_eq!(simd.count_among(&left_list, &few), left.iter().filter(|key| few.contains(key)).count());
            prop_assert_eq!(simd.count_common_bits(&bitmap(&left), &bitmap(&right)), expected.len());
        }
        let mut rest = left_list;
        subtract(&mut rest, &right_list);
        prop_assert_eq!(rest, Vec::from_iter(left.difference(&right).copied()));
    }

    #[test]
    fn every_level_sorts_keys_of_any_width(
        keys in prop_oneof![vec(any::<u32>(), 0..2 * MAX_RANKED), vec(any::<u32>(), 0..700)],
        shift in prop_oneof![Just(0), 0..=32u32],
    ) {
        let keys = Vec::from_iter(keys.iter().map(|key| key.unbounded_shr(shift)));
        let mut expected = keys.clone();
        expected.sort();
        for simd in Simd::available() {
            let mut found = keys.clone();
            simd.sort(&mut found);
            prop_assert_eq!(&found, &expected);
        }
    }
}
