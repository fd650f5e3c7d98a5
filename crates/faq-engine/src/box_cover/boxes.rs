//! The boxes in which a join is known to have no row, and the first point outside them.
//!
//! Variables go by their place in one order. A box fixes some of them, has an interval of a later one, and leaves the others
//! open.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;

/// One more than any key.
pub(super) const END: u32 = u32::MAX;

/// A set of places.
pub(super) type Places = u64;

/// The budget of operations is spent.
pub(super) struct Spent;

/// The end of each interval, by its start. No two touch.
#[derive(Default)]
struct Intervals(BTreeMap<u32, u32>);

impl Intervals {
    /// The least key from this one on that is in none.
    fn skip(&self, key: u32) -> u32 {
        self.0.range(..=key).next_back().map_or(key, |(_, &end)| end.max(key))
    }

    fn insert(&mut self, Range { mut start, mut end }: Range<u32>) {
        while let Some((&first, &last)) = self.0.range(..=end).next_back().filter(|&(_, &last)| last >= start) {
            self.0.remove(&first);
            (start, end) = (start.min(first), end.max(last));
        }
        self.0.insert(start, end);
    }
}

/// The boxes with an interval of one variable that fix the same others, by the keys of those.
struct Family {
    fixed: Places,
    intervals: HashMap<Vec<u32>, Intervals>,
}

pub(super) struct Boxes {
    /// For each place, from the families that fix the fewest on.
    families: Vec<Vec<Family>>,
    operations: u64,
    budget: u64,
}

fn keys_at(places: Places, point: &[u32]) -> Vec<u32> {
    point.iter().zip(0..).filter(|(_, place)| places >> place & 1 == 1).map(|(&key, _)| key).collect()
}

impl Boxes {
    pub(super) fn new(variables: usize, budget: u64) -> Boxes {
        Boxes { families: (0..variables).map(|_| vec![]).collect(), operations: 0, budget }
    }

    pub(super) fn operations(&self) -> u64 {
        self.operations
    }

    /// Counts one operation. Once it has failed, it always does.
    pub(super) fn spend(&mut self) -> Result<(), Spent> {
        self.operations += 1;
        if self.operations > self.budget { Err(Spent) } else { Ok(()) }
    }

    /// Adds the box that has the keys of `point` at the `fixed` places, and these `keys` at a later one.
    pub(super) fn cover(&mut self, fixed: &[usize], point: &[u32], place: usize, keys: Range<u32>) {
        self.insert(fixed.iter().map(|place| 1 << place).sum(), point, place, keys);
    }

    pub(super) fn cover_point(&mut self, point: &[u32]) {
        let last = point.len() - 1;
        self.insert((1 << last) - 1, point, last, point[last]..point[last] + 1);
    }

    fn insert(&mut self, fixed: Places, point: &[u32], place: usize, keys: Range<u32>) {
        let (families, rank) = (&mut self.families[place], |fixed: Places| (fixed.count_ones(), fixed));
        let position = families.binary_search_by_key(&rank(fixed), |family| rank(family.fixed)).unwrap_or_else(|new| {
            families.insert(new, Family { fixed, intervals: HashMap::new() });
            new
        });
        families[position].intervals.entry(keys_at(fixed, point)).or_default().insert(keys);
        self.operations += 1;
    }

    /// The least point that is in no box.
    pub(super) fn first_uncovered(&mut self) -> Result<Option<Vec<u32>>, Spent> {
        let (mut point, mut place) = (vec![0; self.families.len()], 0);
        while place < point.len() {
            let families = Vec::from_iter(self.families[place].iter().map(|family| family.fixed));
            let (key, fixed) = self.first_free(&families, &point, place, 0)?;
            if key < END {
                (point[place], place) = (key, place + 1);
                continue;
            }
            // Their resolvent rules out the key of the last variable that they fix.
            let Some(last) = fixed.checked_ilog2() else { return Ok(None) };
            place = last as usize;
            self.insert(fixed ^ 1 << last, &point, place, point[place]..point[place] + 1);
        }
        Ok(Some(point))
    }

    /// The least key from `start` on that these families leave free at `point`, and the places that this rests on.
    ///
    /// Boxes that take turns are merged into one, which fixes no more than they do. So the turns are not taken again when
    /// another variable moves.
    fn first_free(
        &mut self,
        families: &[Places],
        point: &[u32],
        place: usize,
        start: u32,
    ) -> Result<(u32, Places), Spent> {
        let Some((&specific, general)) = families.split_last() else { return Ok((start, 0)) };
        let (mut key, mut fixed, mut turns) = (start, 0, 0);
        while key < END {
            let (free, reason) = self.first_free(general, point, place, key)?;
            self.spend()?;
            let family = self.families[place].iter().find(|family| family.fixed == specific).expect("none is dropped");
            let next = family.intervals.get(&keys_at(specific, point)).map_or(free, |intervals| intervals.skip(free));
            (turns, fixed, key) = (turns + usize::from(free > key), fixed | reason, next);
            if next == free {
                break;
            }
            (turns, fixed) = (turns + 1, fixed | specific);
        }
        if turns > 1 {
            self.insert(fixed, point, place, start..key);
        }
        Ok((key, fixed))
    }
}
