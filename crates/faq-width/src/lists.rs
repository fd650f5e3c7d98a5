//! Many short lists in two flat arrays.

use std::ops::{Index, Range};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lists<Item> {
    ends: Vec<usize>,
    pub(crate) items: Vec<Item>,
}

impl<Item: Copy> Lists<Item> {
    pub(crate) fn new() -> Self {
        Lists { ends: Vec::new(), items: Vec::new() }
    }

    /// `count` lists, from pairs of a list's number and an item. Items keep their order.
    pub(crate) fn grouped(count: usize, pairs: impl Iterator<Item = (usize, Item)> + Clone) -> Self {
        let mut ends = vec![0; count];
        pairs.clone().for_each(|(list, _)| ends[list] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = pairs.clone().next().map_or(Vec::new(), |(_, filler)| vec![filler; total]);
        for (list, item) in pairs {
            items[ends[list]] = item;
            ends[list] += 1;
        }
        Lists { ends, items }
    }

    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = Item>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &[Item]> + Clone {
        (0..self.len()).map(|list| &self[list])
    }

    /// Where a list lies in `items`.
    pub(crate) fn range(&self, list: usize) -> Range<usize> {
        (if list == 0 { 0 } else { self.ends[list - 1] })..self.ends[list]
    }
}

impl<Item: Copy> Index<usize> for Lists<Item> {
    type Output = [Item];

    fn index(&self, list: usize) -> &[Item] {
        &self.items[self.range(list)]
    }
}
