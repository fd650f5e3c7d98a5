//! Finds names and expressions in long lists, such as those of a table with 10,000 columns.

use hashbrown::HashMap;

/// For each digest, the positions of a list at which an item has it. Equal items must have equal digests.
#[derive(Default)]
pub struct Positions(HashMap<u64, Vec<usize>>);

impl Positions {
    /// The index of a list whose items have these digests.
    pub fn of(digests: impl Iterator<Item = u64>) -> Positions {
        let mut positions = Positions::default();
        digests.enumerate().for_each(|(position, digest)| positions.add(digest, position));
        positions
    }

    /// Notes one more item.
    pub fn add(&mut self, digest: u64, position: usize) {
        self.0.entry(digest).or_default().push(position);
    }

    /// The position of an item in a list, at whose end it is added if it is new.
    pub fn find_or_add<Item: PartialEq>(&mut self, items: &mut Vec<Item>, digest: u64, item: Item) -> usize {
        let found = self.among(items, digest).find(|(_, candidate)| **candidate == item).map(|(position, _)| position);
        found.unwrap_or_else(|| {
            self.add(digest, items.len());
            items.push(item);
            items.len() - 1
        })
    }

    /// The items that may be the one sought, in order, with their positions. `items` may be a prefix of the list.
    pub fn among<'a, Item>(&self, items: &'a [Item], digest: u64) -> impl Iterator<Item = (usize, &'a Item)> {
        self.0.get(&digest).into_iter().flatten().filter_map(|&position| Some((position, items.get(position)?)))
    }
}
