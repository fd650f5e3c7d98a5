use std::collections::BTreeSet;

use faq_base::Random;
use faq_base::statistics::Direction;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn rows_of(relation: &Relation) -> Vec<Vec<u32>> {
    let columns: Vec<_> = (0..relation.arity()).map(|column| relation.column(column)).collect();
    (0..relation.len()).map(|row| columns.iter().map(|keys| keys[row]).collect()).collect()
}

fn columns_of(rows: &[Vec<u32>], arity: usize) -> Vec<Vec<u32>> {
    (0..arity).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn pairs_of(trie: &Trie) -> BTreeSet<(u32, u32)> {
    trie.expand(0, |key| key).into_iter().zip(trie.levels[1].keys.clone()).collect()
}

fn tables() -> impl Strategy<Value = (usize, Vec<Vec<u32>>)> {
    (0..4usize, prop_oneof![Just(3u32), Just(9), Just(5000)])
        .prop_flat_map(|(arity, keys)| (Just(arity), vec(vec(0..keys, arity), 0..40)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(2), ..ProptestConfig::default() })]

    #[test]
    fn rows_become_their_sorted_set((arity, rows) in tables()) {
        let expected = Vec::from_iter(BTreeSet::from_iter(rows.clone()));
        let columns = columns_of(&rows, arity);
        prop_assert_eq!(&rows_of(&Relation::from_rows(columns.clone(), rows.len())), &expected);
        let (relation, groups) = Relation::group(columns.clone(), rows.len());
        prop_assert_eq!(&rows_of(&relation), &expected);
        for (number, row) in expected.iter().enumerate() {
            let members: Vec<usize> = (0..rows.len()).filter(|&given| &rows[given] == row).collect();
            prop_assert_eq!(groups.members(number).collect::<Vec<_>>(), members);
        }
        for (number, row) in expected.iter().enumerate() {
            prop_assert_eq!(&rows_of(&relation.select(&[number as u32]))[0], row);
        }
        let found = relation.find_all(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), rows.len());
        prop_assert!(found.iter().zip(&rows).all(|(number, row)| &expected[number.unwrap() as usize] == row));
    }

    #[test]
    fn an_undirected_graph_has_each_pair_both_ways(pairs in vec((0..6u32, 0..6u32), 0..20), stride in prop_oneof![Just(1u32), Just(900)]) {
        let (first, second): (Vec<u32>, Vec<u32>) = pairs.iter().map(|&(a, b)| (a * stride, b * stride)).unzip();
        let relation = Relation::undirected(&first, &second);
        let expected: BTreeSet<_> = first.iter().zip(&second).flat_map(|(&a, &b)| [vec![a, b], vec![b, a]]).collect();
        prop_assert_eq!(rows_of(&relation), Vec::from_iter(expected));
        prop_assert_eq!(relation.is_loopless(), pairs.iter().all(|(a, b)| a != b));
    }

    #[test]
    fn symmetry_is_found_exactly(pairs in vec((0..6u32, 0..6u32), 0..9), spoilers in vec((0..7u32, 0..7u32), 0..3), stride in 1..30u32) {
        let mirrored = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        let set: BTreeSet<_> = mirrored.chain(spoilers).map(|(a, b)| (a * stride, b * stride)).collect();
        let (first, second) = set.iter().copied().unzip();
        let relation = Arc::new(Relation::from_rows(vec![first, second], set.len()));
        prop_assert_eq!(relation.is_symmetric(), set.iter().all(|&(a, b)| set.contains(&(b, a))));
        prop_assert_eq!(relation.is_loopless(), set.iter().all(|(a, b)| a != b));
        let loopless = relation.without_loops();
        let expected: BTreeSet<_> = set.iter().copied().filter(|(a, b)| a != b).collect();
        prop_assert_eq!(&pairs_of(loopless.trie()), &expected);
        if loopless.is_symmetric() {
            let (up, down) = (pairs_of(&loopless.oriented(Direction::Up)), pairs_of(&loopless.oriented(Direction::Down)));
            prop_assert_eq!(up.iter().map(|&(a, b)| (b, a)).collect::<BTreeSet<_>>(), down.clone());
            prop_assert_eq!(&up | &down, expected);
        }
    }
}

#[test]
fn large_inputs_sort_alike_in_chunks() {
    let mut random = Random(0);
    let rows: Vec<Vec<u32>> = (0..300_000u32).map(|row| vec![random.below(4096) * (row % 2), row % 977]).collect();
    let expected = Vec::from_iter(BTreeSet::from_iter(rows.clone()));
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
        assert!(rows_of(&Relation::from_rows(columns_of(&rows, 2), rows.len())) == expected);
        assert!(rows_of(&Relation::group(columns_of(&rows, 2), rows.len()).0) == expected);
    });
}

#[test]
fn one_row_without_a_mirror_image_is_found_in_any_part() {
    let mut random = Random(0);
    let pairs = (0..150_000u32).map(|row| (row % 30_000, random.below(30_000)));
    let rows = Vec::from_iter(BTreeSet::from_iter(pairs.flat_map(|(a, b)| [vec![a, b], vec![b, a]])));
    let is_symmetric = |rows: &[Vec<u32>]| Relation::from_sorted(columns_of(rows, 2), rows.len()).is_symmetric();
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
        assert!(is_symmetric(&rows));
        for dropped in (0..rows.len()).step_by(15_013).filter(|&row| rows[row][0] != rows[row][1]) {
            assert!(!is_symmetric(&[&rows[..dropped], &rows[dropped + 1..]].concat()), "row {dropped}");
        }
    });
}

#[test]
fn one_repeated_row_is_found_anywhere_among_sorted_ones() {
    for repeated in 0..2100 {
        let keys: Vec<u32> = (0..=repeated).chain(repeated..2100).collect();
        assert_eq!(Relation::group(vec![keys], 2101).0.len(), 2100, "{repeated}");
    }
}
