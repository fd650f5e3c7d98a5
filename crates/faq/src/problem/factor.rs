//! A factor apart from any problem: columns, and no variables yet.

use std::fmt;
use std::sync::Arc;

use faq_base::{Interrupt, in_parallel};
use faq_engine::Listing;
use faq_storage::{Groups, Relation};

use super::misuse::check_arity;
use super::oracle::Function;
use super::{Misuse, Oracle};
use crate::Error;
use crate::semiring::Semiring;

/// A function from a key of each column to a value. Where it has none it is *missing*, which is the semiring's zero.
///
/// Cloning shares it. Its rows are sorted once, and each index on them is built once, however many times and problems
/// use it. A [`Solution`](super::Solution) can [become one](super::Solution::to_factor) too.
///
/// ```
/// use faq::problem::{Factor, Problem};
/// use faq::semiring::MinPlus;
///
/// // The cheapest two different stops, if the way between them costs their distance.
/// let rent = Factor::from_rows(1, [([0], 4.0), ([3], 1.0), ([9], 0.5)])?;
/// let way = Factor::from_fn(2, |stops| Some(f64::from(stops[0].abs_diff(stops[1]))));
///
/// let mut problem = Problem::new(MinPlus);
/// let [first, second] = ["first", "second"].map(|name| problem.variable(name, 10));
/// problem.sum(&[first, second])?;
/// problem.factor(&rent, &[first])?;
/// problem.factor(&rent, &[second])?;
/// problem.factor(&way, &[first, second])?;
/// problem.factor(&Factor::less(), &[first, second])?;
/// assert_eq!(faq::Engine::new().solve(&problem)?.scalar()?, Some(7.5));
/// # Ok::<(), faq::Error>(())
/// ```
pub struct Factor<S: Semiring> {
    /// For each column, a key that its variable's domain must have.
    pub(super) greatest_keys: Vec<Option<u32>>,
    /// The domains of further columns, which link its parts.
    pub(super) states: Vec<u32>,
    /// It is their product, summed over the states.
    pub(super) parts: Vec<Part<S::Value>>,
}

/// A function of some of a factor's columns.
pub(super) type Part<Value> = (Vec<usize>, Arc<Body<Value>>);

pub(super) enum Body<Value> {
    Rows {
        listing: Listing<Value>,
        /// The greatest in any column.
        greatest_key: u32,
    },
    Oracle(Box<dyn Oracle<Value>>),
    NotEqual,
    Less,
}

impl<Value> Body<Value> {
    pub(super) fn rows(Listing { relation, values }: Listing<Value>) -> Self {
        let greatest = |column| relation.column(column).iter().copied().max();
        let greatest_key = (0..relation.arity()).filter_map(greatest).max().unwrap_or(0);
        // A type without size has only the value one, and the planner can do more with a set.
        let values = values.filter(|_| size_of::<Value>() > 0);
        Body::Rows { listing: Listing { relation, values }, greatest_key }
    }
}

impl<S: Semiring> Factor<S> {
    /// The factor with these rows, in any order: each has `arity` keys and a value. It fails if two have the same keys.
    pub fn from_rows(
        arity: usize,
        rows: impl IntoIterator<Item = (impl AsRef<[u32]>, S::Value)>,
    ) -> Result<Self, Error> {
        let mut values = vec![];
        let keys = rows.into_iter().map(|(keys, value)| {
            values.push(value);
            keys
        });
        let (columns, count) = transpose(arity, keys)?;
        let greatest_keys = greatest_keys(&columns);
        in_parallel(|| Factor::listing(Relation::group(columns, count), values, greatest_keys))
    }

    fn listing(
        (relation, groups): (Relation, Groups),
        values: Vec<S::Value>,
        greatest_keys: Vec<Option<u32>>,
    ) -> Result<Self, Error> {
        if let Some(row) = (0..relation.len()).find(|&row| groups.members(row).len() > 1) {
            let keys: Vec<u32> = (0..relation.arity()).map(|column| relation.column(column)[row]).collect();
            let message = format!("a factor has two rows with the keys {keys:?}");
            return Err(Misuse::RepeatedKey { keys }.error(message));
        }
        let values = Some(Arc::new(groups.merge(values, |_, _| ())));
        Ok(Factor::whole(greatest_keys, Body::rows(Listing { relation: Arc::new(relation), values })))
    }

    /// The factor that is one at these rows of `arity` keys each. A repeated row counts once.
    pub fn from_set(arity: usize, rows: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Self, Error> {
        let (columns, count) = transpose(arity, rows.into_iter())?;
        let greatest_keys = greatest_keys(&columns);
        let body = in_parallel(|| {
            Body::rows(Listing { relation: Arc::new(Relation::from_rows(columns, count)), values: None })
        });
        Ok(Factor::whole(greatest_keys, body))
    }

    /// The factor that a function gives, from `arity` keys: an [`Oracle`] that knows only its values.
    pub fn from_fn(arity: usize, function: impl Fn(&[u32]) -> Option<S::Value> + Send + Sync + 'static) -> Self {
        Factor::from_oracle(Function { arity, closure: function })
    }

    /// The factor that an oracle answers for.
    pub fn from_oracle(oracle: impl Oracle<S::Value>) -> Self {
        Factor::whole(vec![None; oracle.arity()], Body::Oracle(Box::new(oracle)))
    }

    /// The factor that is one where its two keys differ.
    pub fn not_equal() -> Self {
        Factor::whole(vec![None; 2], Body::NotEqual)
    }

    /// The factor that is one where its first key is less than its second.
    pub fn less() -> Self {
        Factor::whole(vec![None; 2], Body::Less)
    }

    /// The number of columns.
    pub fn arity(&self) -> usize {
        self.greatest_keys.len()
    }

    fn whole(greatest_keys: Vec<Option<u32>>, body: Body<S::Value>) -> Self {
        Factor { parts: vec![((0..greatest_keys.len()).collect(), Arc::new(body))], greatest_keys, states: vec![] }
    }
}

/// The columns of some rows, and the number of rows.
fn transpose(arity: usize, rows: impl Iterator<Item = impl AsRef<[u32]>>) -> Result<(Vec<Vec<u32>>, usize), Error> {
    let (mut columns, mut count) = (vec![vec![]; arity], 0);
    for row in rows {
        check_arity(arity, row.as_ref().len())?;
        columns.iter_mut().zip(row.as_ref()).for_each(|(column, &key)| column.push(key));
        count += 1;
        if count == u32::MAX as usize {
            return Err(Error::interrupted(Interrupt::TooManyRows));
        }
    }
    Ok((columns, count))
}

fn greatest_keys(columns: &[Vec<u32>]) -> Vec<Option<u32>> {
    columns.iter().map(|keys| keys.iter().copied().max()).collect()
}

impl<S: Semiring> Clone for Factor<S> {
    fn clone(&self) -> Self {
        Factor { greatest_keys: self.greatest_keys.clone(), states: self.states.clone(), parts: self.parts.clone() }
    }
}

impl<S: Semiring> fmt::Debug for Factor<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Factor").field("arity", &self.arity()).finish_non_exhaustive()
    }
}
