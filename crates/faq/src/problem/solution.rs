//! The answer to a problem, held as a tree of bags whose product it is.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use faq_base::Control;
use faq_engine::{Answer, Cursor, Factorised, Listing, Prepared};
use faq_plan::Var;

use super::algebra::{Adapter, sum};
use super::factor::{Body, Part};
use super::misuse::check_arity;
use super::variable::{Declared, FREE};
use super::{Factor, Problem, Variable};
use crate::semiring::Semiring;
use crate::{Error, Integer};

/// The answer to a [`Problem`]: a function of its free variables. Cloning shares it.
///
/// It is held as a product of small tables, the *bags*, and may have far more rows than memory could hold. Its columns
/// are the free variables, in the order in which they were made.
///
/// ```
/// use faq::problem::{Factor, Problem};
///
/// // The rows of 40 digits in which no two neighbours are equal.
/// let mut problem = Problem::new(faq::semiring::Counting);
/// let digits: Vec<_> = (0..40).map(|place| problem.variable(format!("digit {place}"), 10)).collect();
/// for pair in digits.windows(2) {
///     problem.factor(&Factor::not_equal(), pair)?;
/// }
///
/// let solution = faq::Engine::new().solve(&problem)?;
/// assert_eq!(solution.row_count(), (10 * 9u128.pow(39)).into());
/// assert_eq!(solution.get(&[7; 40])?, None);
/// assert_eq!(solution.rows().take(3).count(), 3);
/// assert_eq!(solution.marginals()?[&digits[20]][&7], 9u128.pow(39).into());
/// # Ok::<(), faq::Error>(())
/// ```
pub struct Solution<S: Semiring>(Arc<Solved<S>>);

struct Solved<S: Semiring> {
    semiring: Arc<S>,
    columns: Vec<Column>,
    bags: Vec<Listing<S::Value>>,
    /// The same bags, as a factor has them.
    parts: Vec<Part<S::Value>>,
    linked: Factorised,
    ordering: Vec<Variable>,
    /// For its memory budget.
    control: Arc<Control>,
}

struct Column {
    declared: Declared,
    /// The first bag that has it, and its key in each row of that bag.
    bag: usize,
    keys: Vec<u32>,
}

impl<S: Semiring> Solution<S> {
    pub(super) fn new(
        problem: &Problem<S>,
        prepared: &Prepared,
        answer: Answer<S::Value>,
        control: Arc<Control>,
    ) -> Self {
        let free = problem.variables.iter().filter(|declared| declared.block == FREE);
        let mut columns: Vec<_> = free.map(|free| Column { declared: free.clone(), bag: 0, keys: vec![] }).collect();
        let mut parts = vec![];
        for (bag, (planned, listing)) in prepared.plan.bags.iter().zip(&answer.bags).enumerate() {
            let places: Vec<usize> = planned.vars.iter().map(|&var| place(&columns, var)).collect();
            for (position, (var, &place)) in planned.vars.iter().zip(&places).enumerate() {
                if planned.parent.is_none_or(|parent| !prepared.plan.bags[parent].vars.contains(var)) {
                    (columns[place].bag, columns[place].keys) = (bag, listing.relation.column(position).into_owned());
                }
            }
            parts.push((places, Arc::new(Body::rows(listing.clone()))));
        }
        let ordering = problem.variables.handles(problem.ordering.as_ref().unwrap_or(&prepared.plan.ordering));
        let (semiring, linked) = (problem.semiring.clone(), prepared.link(&answer));
        Solution(Arc::new(Solved { semiring, columns, bags: answer.bags, parts, linked, ordering, control }))
    }

    /// The variable of each column.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> {
        self.0.columns.iter().map(|column| column.declared.handle)
    }

    /// The ordering that the planner chose, or that was forced: all the problem's variables, outermost first.
    pub fn ordering(&self) -> &[Variable] {
        &self.0.ordering
    }

    /// The number of rows. It takes one pass over the bags.
    pub fn row_count(&self) -> Integer {
        Integer(self.0.linked.len())
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.0.linked.is_empty()
    }

    /// The value at a key of each column, by one look-up in each bag; `None` if it is missing. It fails if the keys are
    /// not as many as the columns, or one is outside its domain.
    pub fn get(&self, keys: &[u32]) -> Result<Option<S::Value>, Error> {
        let Solved { columns, linked, .. } = &*self.0;
        check_arity(columns.len(), keys.len())?;
        columns.iter().zip(keys).try_for_each(|(column, &key)| column.declared.check_key(key))?;
        Ok(linked.find(|var| keys[place(columns, var)]).map(|rows| self.0.value(&rows)))
    }

    /// The value of a problem without free variables; `None` if it is missing. It fails for any other problem.
    pub fn scalar(&self) -> Result<Option<S::Value>, Error> {
        self.get(&[])
    }

    /// The keys and the value of each row. The work for each is in proportion to the columns, whatever the data.
    ///
    /// They come in the same order on every run, which need not be that of their keys.
    pub fn rows(&self) -> impl Iterator<Item = (Vec<u32>, S::Value)> + Send + use<S> {
        let (solved, mut cursor) = (self.0.clone(), Cursor::default());
        std::iter::from_fn(move || {
            let rows = cursor.next(&solved.linked)?;
            let keys = solved.columns.iter().map(|column| column.keys[rows[column.bag] as usize]);
            Some((keys.collect(), solved.value(rows)))
        })
        .fuse()
    }

    /// For each free variable and each key that it has in some row, the sum of those rows by the semiring's addition.
    ///
    /// All of them take one pass up the bags and one down, on the calling thread, and nothing is divided. It fails if
    /// they would not fit the engine's memory budget.
    pub fn marginals(&self) -> Result<BTreeMap<Variable, BTreeMap<u32, S::Value>>, Error> {
        let Solved { semiring, columns, bags, linked, control, .. } = &*self.0;
        let cells = columns.iter().filter_map(|column| column.keys.iter().max()).map(|&key| u64::from(key) + 1).sum();
        control.admit(cells, size_of::<Option<S::Value>>() as u64).map_err(Error::interrupted)?;
        let values: Vec<_> = bags.iter().map(|bag| bag.values.as_deref().map(Vec::as_slice)).collect();
        let marginals = linked.marginals(&Adapter(&**semiring), sum::<S>(), &values).into_iter().map(|(var, sums)| {
            let present = sums.into_iter().enumerate().filter_map(|(key, sum)| Some((key as u32, sum?)));
            (columns[place(columns, var)].declared.handle, present.collect())
        });
        Ok(marginals.collect())
    }

    /// This function as a factor of other problems. It is not expanded: each bag joins them as a factor of its own.
    ///
    /// Each variable that it is given needs a domain at least as large as that of its column.
    ///
    /// ```
    /// use faq::problem::{Factor, Problem};
    /// use faq::semiring::Counting;
    ///
    /// let engine = faq::Engine::new();
    /// let mut rising = Problem::new(Counting);
    /// let [a, b, c] = ["a", "b", "c"].map(|name| rising.variable(name, 100));
    /// rising.factor(&Factor::less(), &[a, b])?;
    /// rising.factor(&Factor::less(), &[b, c])?;
    /// let triple = engine.solve(&rising)?.to_factor();
    ///
    /// // Two rising triples, end to end, are five of the hundred keys.
    /// let mut longer = Problem::new(Counting);
    /// let five = ["a", "b", "c", "d", "e"].map(|name| longer.variable(name, 100));
    /// longer.sum(&five)?;
    /// longer.factor(&triple, &five[..3])?;
    /// longer.factor(&triple, &five[2..])?;
    /// assert_eq!(engine.solve(&longer)?.scalar()?, Some(75_287_520.into()));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn to_factor(&self) -> Factor<S> {
        let greatest_keys = self.0.columns.iter().map(|column| column.declared.domain.checked_sub(1)).collect();
        Factor { states: vec![], greatest_keys, parts: self.0.parts.clone() }
    }
}

impl<S: Semiring> Solved<S> {
    /// The product of one row of each bag.
    fn value(&self, rows: &[u32]) -> S::Value {
        let mut values = self.bags.iter().zip(rows).filter_map(|(bag, &row)| Some(&bag.values.as_ref()?[row as usize]));
        let first = values.next().map_or_else(|| self.semiring.one(), Clone::clone);
        values.fold(first, |product, value| self.semiring.multiply(&product, value))
    }
}

fn place(columns: &[Column], var: Var) -> usize {
    columns.binary_search_by_key(&var, |column| column.declared.handle.var()).expect("a bag has only free variables")
}

impl<S: Semiring> Clone for Solution<S> {
    fn clone(&self) -> Self {
        Solution(self.0.clone())
    }
}

impl<S: Semiring> fmt::Debug for Solution<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.0.columns.iter().map(|column| &column.declared.name).collect();
        out.debug_struct("Solution")
            .field("variables", &names)
            .field("bags", &self.0.bags.len())
            .finish_non_exhaustive()
    }
}
