//! Takes a problem through the engine: checks what could not be checked while it was built, plans, and runs.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use faq_base::Control;
use faq_engine::{Failure, Instance, Oracle as _, Prepared, Tuning, Values};
use faq_plan::{Clash, Kind};

use super::algebra::{Adapter, other};
use super::factor::Body;
use super::lower::{Lowered, constant};
use super::oracle::Checked;
use super::{Edge, Misuse, Problem, Solution};
use crate::semiring::Semiring;
use crate::{Engine, Error, Stage};

impl Engine {
    /// Solves a problem on this engine's threads and within its limits, and does not list the rows.
    ///
    /// The memory budget counts a value by the size of its type, and not by what it holds on the heap. A panic in a
    /// semiring or an oracle is passed on to the caller.
    pub fn solve<S: Semiring>(&self, problem: &Problem<S>) -> Result<Solution<S>, Error> {
        let bound = problem.with_states_bound();
        self.supervise_at(Stage::Evaluating, &problem.monitor, move |control| bound.solve(control))
    }
}

/// The values of an edge, as the engine reads them.
enum Source<'a, Value> {
    Rows(&'a [Value]),
    Oracle(Checked<'a, Value>),
    /// What an oracle without columns said. No loop would ask it.
    Constant(Option<Value>),
}

impl<S: Semiring> Problem<S> {
    pub(super) fn solve(&self, control: Arc<Control>) -> Result<Solution<S>, Error> {
        self.check_ordering_is_complete()?;
        self.check_keys_fit(&control)?;
        let semiring = &*self.semiring;
        let used: HashSet<_> = self.blocks.iter().copied().collect();
        let additions: Vec<_> = used.into_iter().filter_map(other::<S>).collect();
        let admits =
            |value: &S::Value| semiring.admits(value) && additions.iter().all(|used| (used.admits)(semiring, value));

        let Lowered { mut instance, sources: edges } = self.lower();
        let sources = edges.iter().map(|edge| open(edge, &admits)).collect::<Result<Vec<_>, _>>()?;
        for factor in &mut instance.factors {
            if let Kind::Listed(rows) = &mut factor.kind
                && let Some(Source::Constant(value)) = rows.values.map(|number| &sources[number])
            {
                rows.relation = constant(value.is_some());
            }
        }
        let values = sources.iter().map(|source| match source {
            Source::Rows(values) => Values::Rows(values),
            Source::Oracle(oracle) => Values::Oracle(oracle),
            Source::Constant(value) => Values::Rows(value.as_slice()),
        });

        let tuning = Tuning::default();
        let prepared = self.prepare(instance, &tuning)?;
        let answer = prepared.run(&Adapter(semiring), &values.collect::<Vec<_>>(), &tuning, &control);
        let answer = answer.map_err(|failure| match failure {
            Failure::Interrupted(interrupt) => Error::interrupted(interrupt),
            Failure::Overflow => unreachable!("a semiring reports no overflow"),
        })?;
        let is_refused = |source: &Source<_>| matches!(source, Source::Oracle(asked) if asked.is_refused.load(Relaxed));
        match sources.iter().position(is_refused) {
            Some(number) => Err(inadmissible(edges[number].factor)),
            None => Ok(Solution::new(self, &prepared, answer, control)),
        }
    }

    fn prepare(&self, instance: Instance, tuning: &Tuning) -> Result<Prepared, Error> {
        instance.admit().map_err(Error::interrupted)?;
        let ordering = self.ordering.as_deref();
        let prepared = match self.without_empty_domains(&instance) {
            None => instance.prepare(tuning, ordering),
            Some(trivial) if ordering.is_none() => trivial.prepare(tuning, None),
            // Whether an ordering is valid should not depend on the sizes of the domains.
            Some(trivial) => instance.prepare(tuning, ordering).and_then(|_| trivial.prepare(tuning, None)),
        };
        prepared.map_err(|Clash { outer, inner }| {
            let (outer, inner) = (&self.variables[outer], &self.variables[inner]);
            let message = format!("the ordering may change the answer: put `{}` before `{}`", outer.name, inner.name);
            Misuse::Clash { outer: outer.handle, inner: inner.handle }.error(message)
        })
    }

    fn check_ordering_is_complete(&self) -> Result<(), Error> {
        let Some(ordering) = &self.ordering else { return Ok(()) };
        let listed: HashSet<_> = ordering.iter().collect();
        self.variables.iter().find(|declared| !listed.contains(&declared.handle.var())).map_or(Ok(()), |lacking| {
            let message = format!("the ordering lacks `{}`; it must list every variable", lacking.name);
            Err(Misuse::IncompleteOrdering { variable: lacking.handle }.error(message))
        })
    }

    /// The engine counts a column's rows in an array by key, however few they are.
    fn check_keys_fit(&self, control: &Control) -> Result<(), Error> {
        let greatest = |edge: &Edge<S>| match *edge.body {
            Body::Rows { greatest_key, .. } => greatest_key,
            _ => 0,
        };
        let key = self.edges.iter().map(greatest).max().unwrap_or(0);
        control.admit(key.into(), size_of::<u32>() as u64).map_err(|interrupt| {
            let message = format!("a factor has the key {key}, and {interrupt}; number the keys densely");
            Error::new(crate::ErrorKind::Limit, message)
        })
    }
}

fn open<'a, S: Semiring>(
    edge: &'a Edge<S>,
    admits: &'a (dyn Fn(&S::Value) -> bool + Sync),
) -> Result<Source<'a, S::Value>, Error> {
    let (source, is_admitted) = match &*edge.body {
        Body::Rows { listing, .. } => {
            let values = listing.values.as_deref().map_or(&[][..], Vec::as_slice);
            (Source::Rows(values), values.iter().all(admits))
        }
        Body::Oracle(oracle) => {
            let checked = Checked { oracle: &**oracle, admits, is_refused: AtomicBool::new(false) };
            if edge.vars.is_empty() {
                (Source::Constant(checked.value(&[])), !checked.is_refused.into_inner())
            } else {
                (Source::Oracle(checked), true)
            }
        }
        Body::NotEqual | Body::Less => unreachable!("a comparison has no values"),
    };
    if is_admitted { Ok(source) } else { Err(inadmissible(edge.factor)) }
}

fn inadmissible(factor: usize) -> Error {
    let rule = "the semiring, or an addition that the problem uses, does not admit";
    Misuse::InadmissibleValue { factor }.error(format!("factor {factor}, counting from 0, has a value that {rule}"))
}
