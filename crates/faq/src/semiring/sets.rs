//! The semirings of truth and of sets, in which both operations are idempotent.

use std::fmt;

use super::Semiring;
use crate::Error;

/// *Or* over *and*. A row's presence says everything, so values take no space.
///
/// A sum is then *there exists*, and a product aggregate is *for all*.
#[derive(Clone, Copy, Debug, Default)]
pub struct Boolean;

impl Semiring for Boolean {
    type Value = ();
    const EXACT: bool = true;
    const IDEMPOTENT_ADDITION: bool = true;
    const IDEMPOTENT_PRODUCT: bool = true;

    fn one(&self) {}
    fn add(&self, (): &mut (), (): &()) {}
    fn multiply(&self, (): &(), (): &()) {}
}

/// Union over intersection, of the subsets of a universe `0..size`.
///
/// The empty subset is a value like any other, so an intersection that comes out empty keeps its row.
///
/// ```
/// use faq::problem::{Factor, Problem};
/// use faq::semiring::Sets;
///
/// // On which days of the week can one go from port 0 to port 3 with one change?
/// let week = Sets::new(7);
/// let out = Factor::from_rows(1, [([1], week.subset([0, 1, 2])?), ([2], week.subset([5, 6])?)])?;
/// let on = Factor::from_rows(1, [([1], week.subset([2, 3])?), ([2], week.subset([0, 6])?)])?;
///
/// let mut trip = Problem::new(week);
/// let via = trip.variable("via", 4);
/// trip.sum(&[via])?;
/// trip.factor(&out, &[via])?;
/// trip.factor(&on, &[via])?;
/// assert_eq!(faq::Engine::new().solve(&trip)?.scalar()?, Some(week.subset([2, 6])?));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sets {
    size: u32,
}

/// A value of [`Sets`]. It takes a bit for each member of the universe.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Subset {
    universe: u32,
    words: Vec<u64>,
}

impl Sets {
    /// The subsets of `0..size`.
    pub fn new(size: u32) -> Sets {
        Sets { size }
    }

    /// The subset with these members. It fails for one outside the universe.
    pub fn subset(&self, members: impl IntoIterator<Item = u32>) -> Result<Subset, Error> {
        let mut words = vec![0; self.size.div_ceil(64) as usize];
        for member in members {
            if member >= self.size {
                return Err(Error::input(format!("{member} is outside the universe 0..{}", self.size)));
            }
            words[member as usize / 64] |= 1 << (member % 64);
        }
        Ok(Subset { universe: self.size, words })
    }
}

impl Semiring for Sets {
    type Value = Subset;
    const EXACT: bool = true;
    const IDEMPOTENT_ADDITION: bool = true;
    const IDEMPOTENT_PRODUCT: bool = true;

    fn one(&self) -> Subset {
        let words = (0..self.size).step_by(64).map(|first| u64::MAX >> 64u32.saturating_sub(self.size - first));
        Subset { universe: self.size, words: words.collect() }
    }

    fn add(&self, total: &mut Subset, value: &Subset) {
        total.words.iter_mut().zip(&value.words).for_each(|(total, word)| *total |= word);
    }

    fn multiply(&self, left: &Subset, right: &Subset) -> Subset {
        let words = left.words.iter().zip(&right.words).map(|(left, right)| left & right);
        Subset { universe: self.size, words: words.collect() }
    }

    fn admits(&self, value: &Subset) -> bool {
        value.universe == self.size
    }
}

impl Subset {
    /// Whether it has this member.
    pub fn contains(&self, member: u32) -> bool {
        self.words.get(member as usize / 64).is_some_and(|word| word >> (member % 64) & 1 == 1)
    }

    /// Its members, ascending.
    pub fn members(&self) -> impl Iterator<Item = u32> {
        (0..self.universe).filter(|&member| self.contains(member))
    }
}

impl fmt::Debug for Subset {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.members()).finish()
    }
}
