//! The paper's problem as it stands: free variables, an aggregate for each of the others, and a product of factors, in
//! any [semiring](crate::semiring). It gets the same planner and the same threads as a program in the language.
//!
//! ```
//! use faq::Engine;
//! use faq::problem::{Factor, Problem};
//! use faq::semiring::Counting;
//!
//! // Triangles(a) = sum b, c: Edge(a, b) * Edge(b, c) * Edge(a, c)
//! let edge = Factor::from_set(2, [[0, 1], [1, 2], [0, 2], [0, 3], [2, 3]])?;
//! let mut triangles = Problem::new(Counting);
//! let [a, b, c] = ["a", "b", "c"].map(|name| triangles.variable(name, 4));
//! triangles.sum(&[b, c])?;
//! for pair in [[a, b], [b, c], [a, c]] {
//!     triangles.factor(&edge, &pair)?;
//! }
//!
//! let solution = Engine::new().solve(&triangles)?;
//! assert_eq!(solution.get(&[0])?, Some(2.into()));
//! assert_eq!(solution.get(&[1])?, None);
//! # Ok::<(), faq::Error>(())
//! ```

mod algebra;
mod factor;
mod lower;
mod misuse;
mod oracle;
mod recursion;
mod solution;
mod solve;
mod succinct;
mod variable;
mod width;

use std::fmt;
use std::sync::Arc;

use faq_plan::{Aggregate, Var};

pub use factor::Factor;
pub use misuse::Misuse;
pub use oracle::Oracle;
pub use recursion::{Fixpoint, Recursion, Unknown};
pub use solution::Solution;
pub use succinct::{Diagram, Node};
pub use variable::Variable;
pub use width::FaqWidth;

use crate::semiring::Semiring;
use crate::{Error, Monitor};
use factor::Body;
use succinct::States;
use variable::{FREE, Variables};

/// A Functional Aggregate Query, to be [solved](crate::Engine::solve).
///
/// A variable is free until it is aggregated. Aggregates are given as they are written, **the outermost first**, and all
/// factors lie within all of them. A call that fails says which [`Misuse`] it was, and changes nothing.
///
/// Cloning shares the factors, and the variables so far belong to both copies.
pub struct Problem<S: Semiring> {
    semiring: Arc<S>,
    variables: Variables,
    /// Outermost first, beginning with that of the free variables.
    blocks: Vec<Aggregate>,
    edges: Vec<Edge<S>>,
    factor_count: usize,
    states: Vec<States>,
    ordering: Option<Vec<Var>>,
    monitor: Monitor,
}

/// A part of a factor, on variables of the problem.
struct Edge<S: Semiring> {
    /// How many factors were given before its own.
    factor: usize,
    vars: Vec<Var>,
    body: Arc<Body<S::Value>>,
}

impl<S: Semiring> Problem<S> {
    /// A problem without variables or factors. Its answer is one.
    pub fn new(semiring: S) -> Self {
        Problem {
            semiring: Arc::new(semiring),
            variables: Variables::default(),
            blocks: vec![Aggregate::Keep],
            edges: vec![],
            factor_count: 0,
            states: vec![],
            ordering: None,
            monitor: Monitor::new(),
        }
    }

    /// A new free variable with the keys `0..domain`. Its name serves only in messages.
    ///
    /// Keys should be dense, since some indexes are arrays by key. The domain may be empty: a sum over it is missing,
    /// and a product over it is one, whatever lies within.
    pub fn variable(&mut self, name: impl Into<String>, domain: u32) -> Variable {
        self.variables.declare(name.into(), domain)
    }

    /// Aggregates these variables by the semiring's addition, within all earlier aggregates.
    pub fn sum(&mut self, variables: &[Variable]) -> Result<(), Error> {
        self.bind(algebra::sum::<S>(), variables)
    }

    /// Aggregates these variables by the semiring's product, within all earlier aggregates. The product goes over their
    /// whole domains, and is missing if any term is.
    pub fn product(&mut self, variables: &[Variable]) -> Result<(), Error> {
        self.bind(Aggregate::Product, variables)
    }

    /// Aggregates these variables by one of the semiring's [other additions](Semiring::OTHER_ADDITIONS), within all
    /// earlier aggregates.
    ///
    /// ```
    /// use faq::problem::{Factor, Problem};
    ///
    /// // sum day: max shop: Sales(day, shop)
    /// let mut best = Problem::new(faq::semiring::Counting);
    /// let (day, shop) = (best.variable("day", 2), best.variable("shop", 2));
    /// best.sum(&[day])?;
    /// best.aggregate("max", &[shop])?;
    /// let sales = [([0, 0], 5.into()), ([0, 1], 7.into()), ([1, 0], 3.into())];
    /// best.factor(&Factor::from_rows(2, sales)?, &[day, shop])?;
    /// assert_eq!(faq::Engine::new().solve(&best)?.scalar()?, Some(10.into()));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn aggregate(&mut self, addition: &str, variables: &[Variable]) -> Result<(), Error> {
        self.bind(algebra::named::<S>(addition)?, variables)
    }

    /// Multiplies by a factor, with a variable for each of its columns. They must all differ.
    pub fn factor(&mut self, factor: &Factor<S>, variables: &[Variable]) -> Result<(), Error> {
        misuse::check_arity(factor.arity(), variables.len())?;
        let vars = self.variables.distinct(variables)?;
        for (&var, greatest) in vars.iter().zip(&factor.greatest_keys) {
            greatest.map_or(Ok(()), |key| self.variables[var].check_key(key))?;
        }
        let states = Vec::from_iter(factor.states.iter().map(|&domain| self.variables.declare_state(domain)));
        let all = [&vars[..], &states].concat();
        self.states.extend((!states.is_empty()).then_some(States { vars: states, given: vars }));
        self.edges.extend(factor.parts.iter().map(|(columns, body)| Edge {
            factor: self.factor_count,
            vars: columns.iter().map(|&column| all[column]).collect(),
            body: body.clone(),
        }));
        self.factor_count += 1;
        Ok(())
    }

    /// Takes the choice of the ordering from the planner. It lists every variable, outermost first, and they are
    /// eliminated from its end.
    ///
    /// It never changes the answer: solving fails with [`Misuse::Clash`] if it might. A box, a diagram or a normal form is
    /// then listed before any of its variables goes.
    pub fn force_ordering(&mut self, ordering: &[Variable]) -> Result<(), Error> {
        self.ordering = Some(self.variables.distinct(ordering)?);
        Ok(())
    }

    /// Lets another thread watch or cancel the work on this problem.
    pub fn monitor(&mut self, monitor: &Monitor) {
        self.monitor = monitor.clone();
    }

    fn bind(&mut self, aggregate: Aggregate, variables: &[Variable]) -> Result<(), Error> {
        let vars = self.variables.distinct(variables)?;
        if let Some(bound) = vars.iter().map(|&var| &self.variables[var]).find(|declared| declared.block != FREE) {
            let message = format!("`{}` is aggregated twice", bound.name);
            return Err(Misuse::AggregatedTwice { variable: bound.handle }.error(message));
        }
        if !vars.is_empty() {
            vars.iter().for_each(|&var| self.variables[var].block = self.blocks.len() as u32);
            self.blocks.push(aggregate);
        }
        Ok(())
    }
}

impl<S: Semiring> Clone for Problem<S> {
    fn clone(&self) -> Self {
        let edge = |edge: &Edge<S>| Edge { factor: edge.factor, vars: edge.vars.clone(), body: edge.body.clone() };
        Problem {
            semiring: self.semiring.clone(),
            variables: self.variables.clone(),
            blocks: self.blocks.clone(),
            edges: self.edges.iter().map(edge).collect(),
            factor_count: self.factor_count,
            states: self.states.clone(),
            ordering: self.ordering.clone(),
            monitor: self.monitor.clone(),
        }
    }
}

impl<S: Semiring> fmt::Debug for Problem<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> =
            self.variables.iter().filter(|declared| !declared.is_state).map(|declared| &declared.name).collect();
        out.debug_struct("Problem")
            .field("variables", &names)
            .field("factors", &self.factor_count)
            .finish_non_exhaustive()
    }
}
