//! All orders of a few things.

/// Every order of `items`, starting with the given one.
pub(crate) fn permutations<Item: Copy>(items: &[Item]) -> Vec<Vec<Item>> {
    if items.len() <= 1 {
        return vec![items.to_vec()];
    }
    let mut all = vec![];
    for (position, &first) in items.iter().enumerate() {
        let rest = [&items[..position], &items[position + 1..]].concat();
        all.extend(permutations(&rest).into_iter().map(|order| [vec![first], order].concat()));
    }
    all
}

/// Every order of at most `limit` items; of more, only the given one.
pub(crate) fn permutations_up_to<Item: Copy>(limit: usize, items: &[Item]) -> Vec<Vec<Item>> {
    if items.len() <= limit { permutations(items) } else { vec![items.to_vec()] }
}
