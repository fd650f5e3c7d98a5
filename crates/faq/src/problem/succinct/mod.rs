//! Factors that are far shorter than their rows.
//!
//! Most are the paper's reductions: a chain or a tree of small factors, linked by *states*, which are variables of the
//! factor's own. Their sum lies within all other aggregates. Where the factor's variables are summed too, the two sums merge,
//! and the planner eliminates states and variables in turn, so that no row is ever listed.

mod diagram;
mod layers;

use std::ops::Range;

use faq_plan::{Aggregate, Var};

use super::variable::STATE;
use super::{Factor, Misuse, Oracle, Problem, algebra};
use crate::semiring::Semiring;
use crate::{Error, ErrorKind};
pub use diagram::{Diagram, Node};

/// A reduction is refused if it would have more rows than this, beyond a multiple of what it is made from.
const MAX_EXTRA_ROWS: usize = 1 << 24;
const MAX_ROWS_PER_EDGE: usize = 16;

fn check_growth(rows: usize, edges: usize, cause: &str) -> Result<(), Error> {
    if rows <= MAX_EXTRA_ROWS + MAX_ROWS_PER_EDGE * edges {
        return Ok(());
    }
    Err(Error::new(
        ErrorKind::Limit,
        format!("a factor of {edges} edges would need over {MAX_EXTRA_ROWS} rows, since {cause}"),
    ))
}

/// A value for each key, of which the last column's changes fastest.
struct TruthTable<Value> {
    domains: Vec<u32>,
    values: Vec<Option<Value>>,
}

impl<Value: Clone + Send + Sync + 'static> Oracle<Value> for TruthTable<Value> {
    fn arity(&self) -> usize {
        self.domains.len()
    }

    fn value(&self, keys: &[u32]) -> Option<Value> {
        let step = |place: usize, (&key, &domain): (&u32, &u32)| {
            (key < domain).then(|| place * domain as usize + key as usize)
        };
        self.values[keys.iter().zip(&self.domains).try_fold(0, step)?].clone()
    }

    fn next_key(&self, _: &[Option<u32>], column: usize, from: u32) -> Option<u32> {
        (from < self.domains[column]).then_some(from)
    }

    fn estimated_rows(&self) -> Option<u64> {
        Some(self.values.len() as u64)
    }
}

fn greatest_keys(domains: &[u32]) -> Vec<Option<u32>> {
    domains.iter().map(|domain| domain.checked_sub(1)).collect()
}

impl<S: Semiring> Factor<S> {
    /// The factor with an entry for each key of these domains, where the last column's changes fastest. `None` is missing.
    pub fn from_truth_table(
        domains: &[u32],
        values: impl IntoIterator<Item = Option<S::Value>>,
    ) -> Result<Self, Error> {
        let values = Vec::from_iter(values);
        let needed: f64 = if domains.contains(&0) { 0.0 } else { domains.iter().copied().map(f64::from).product() };
        if values.len() as f64 != needed {
            let message =
                format!("a truth table over the domains {domains:?} needs {needed} entries, not {}", values.len());
            return Err(Misuse::MalformedFactor.error(message));
        }
        Ok(Factor {
            greatest_keys: greatest_keys(domains),
            ..Factor::from_oracle(TruthTable { domains: domains.into(), values })
        })
    }

    /// The box factor: it has the value `inside` where each key is in its range, and is one everywhere else.
    ///
    /// ```
    /// use faq::problem::{Factor, Problem};
    /// use faq::semiring::Counting;
    ///
    /// // The rolls of forty dice in which not all show less than five.
    /// let mut problem = Problem::new(Counting);
    /// let dice: Vec<_> = (0..40).map(|die| problem.variable(format!("die {die}"), 6)).collect();
    /// problem.sum(&dice)?;
    /// problem.factor(&Factor::from_box(&Counting, vec![0..4; 40], None), &dice)?;
    /// assert_eq!(faq::Engine::new().solve(&problem)?.scalar()?, Some((6u128.pow(40) - 4u128.pow(40)).into()));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn from_box(semiring: &S, ranges: impl IntoIterator<Item = Range<u32>>, inside: Option<S::Value>) -> Self {
        // State `i` is 1 if the keys before column `i` are all in their ranges.
        let ranges = Vec::from_iter(ranges);
        let (arity, one) = (ranges.len(), semiring.one());
        let link = |(column, range): (usize, Range<u32>)| {
            let one = one.clone();
            let holds =
                move |keys: &[u32]| (keys[2] == keys[0] & u32::from(range.contains(&keys[1]))).then(|| one.clone());
            (vec![arity + column, column, arity + column + 1], Factor::from_fn(3, holds))
        };
        let links = Vec::from_iter(ranges.into_iter().enumerate().map(link));
        let end = |column, values| (vec![column], Factor::from_oracle(TruthTable { domains: vec![2], values }));
        let ends = [end(arity, vec![None, Some(one.clone())]), end(2 * arity, vec![Some(one), inside])];
        Factor::linked(vec![None; arity], vec![2; arity + 1], links.into_iter().chain(ends))
    }

    /// The product of some factors without states of their own, summed over states, whose columns follow the others.
    fn linked(
        greatest_keys: Vec<Option<u32>>,
        states: Vec<u32>,
        links: impl IntoIterator<Item = (Vec<usize>, Self)>,
    ) -> Self {
        let parts = links.into_iter().flat_map(|(columns, link)| {
            link.parts.into_iter().map(move |(part, body)| (part.iter().map(|&column| columns[column]).collect(), body))
        });
        Factor { greatest_keys, states, parts: parts.collect() }
    }
}

/// The states of one factor of a problem, and the variables that determine them.
#[derive(Clone)]
pub(super) struct States {
    pub(super) vars: Vec<Var>,
    pub(super) given: Vec<Var>,
}

impl<S: Semiring> Problem<S> {
    /// The same problem with an aggregate for each state.
    ///
    /// One path of states has a value, or the semiring's addition is idempotent and all paths have the same. So any
    /// idempotent addition serves too, and that of the factor's innermost variable is taken if it is one.
    pub(super) fn with_states_bound(&self) -> Self {
        let (mut bound, innermost) = (self.clone(), self.blocks.len() as u32);
        bound.blocks.extend((!self.states.is_empty()).then(algebra::sum::<S>));
        for States { vars, given } in &self.states {
            let host = given.iter().map(|&var| self.variables[var].block).max();
            let is_idempotent =
                |&block: &u32| matches!(self.blocks[block as usize], Aggregate::Own { idempotent: true, .. });
            let block = host.filter(|block| self.ordering.is_none() && is_idempotent(block)).unwrap_or(innermost);
            vars.iter().for_each(|&var| bound.variables[var].block = block);
            bound.ordering.iter_mut().for_each(|ordering| ordering.extend(vars));
        }
        debug_assert!(bound.variables.iter().all(|declared| declared.block != STATE));
        bound
    }
}
