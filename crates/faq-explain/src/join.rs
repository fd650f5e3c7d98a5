//! One FAQ instance with what `explain` adds to its plan: the expression tree, the widths and the bounds.

use std::collections::{HashMap, HashSet};

use faq_base::{Control, Interrupt};
use faq_optimizer::physical::{JoinStep, JoinTrace, Product};
use faq_plan::{Aggregate, StepBound, StepTrace, Var, faq_width, ordering_width, step_bounds};
use faq_width::{Bounds, Effort, Exact};

use crate::tree::Tree;

/// The operations, of about a nanosecond, for each of a join's four measurements. A query of a few dozen variables needs
/// far fewer, and one of a thousand still gets its bounds in a fraction of a second.
const EFFORT: u64 = 40_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Join {
    pub(crate) physical: JoinStep,
    /// What running it has shown, if it was run for the explanation.
    pub(crate) trace: Option<JoinTrace>,
    /// A different name for each variable.
    pub(crate) names: Vec<String>,
    pub(crate) tree: Tree,
    pub(crate) widths: Widths,
    /// That of each step.
    pub(crate) bounds: Vec<StepBound>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Widths {
    /// The least of any valid ordering.
    pub(crate) faq: Bounds,
    /// That of the plan's ordering.
    pub(crate) ordering: Bounds,
    /// That of the variables in the order in which the query has them.
    pub(crate) written: Bounds,
}

impl Widths {
    pub(crate) const ZERO: Widths = Widths { faq: Bounds::ZERO, ordering: Bounds::ZERO, written: Bounds::ZERO };

    pub(crate) fn max(self, other: Widths) -> Widths {
        Widths {
            faq: self.faq.max(other.faq),
            ordering: self.ordering.max(other.ordering),
            written: self.written.max(other.written),
        }
    }
}

/// Of variables with one name, the rule's own keeps it, and the others become `b'`, `b'2`, `b'3`.
fn distinct_names(physical: &JoinStep) -> Vec<String> {
    let mut vars: Vec<usize> = (0..physical.variables.len()).collect();
    vars.sort_by_key(|&var| !physical.is_written[var]);
    let (mut names, mut taken) = (physical.variables.clone(), HashMap::new());
    for var in vars {
        match *taken.entry(&physical.variables[var]).and_modify(|earlier| *earlier += 1).or_insert(0) {
            0 => {}
            1 => names[var].push('\''),
            earlier => names[var] += &format!("'{earlier}"),
        }
    }
    names
}

impl Join {
    /// What each step of InsideOut did.
    pub(crate) fn traces(&self) -> Option<&[StepTrace]> {
        if let Some(JoinTrace::Steps(steps)) = &self.trace { Some(steps) } else { None }
    }

    /// Its numbers and their product, in words.
    pub(crate) fn algebra(&self) -> String {
        match self.physical.product {
            Product::Boolean => "Boolean".into(),
            Product::Times(ty) => format!("{ty} under *"),
            Product::Plus(ty) => format!("{ty} under +"),
            Product::Signed(ty, _) => format!("least and greatest {ty} under *"),
        }
    }

    pub(crate) fn new(physical: JoinStep, trace: Option<JoinTrace>, control: &Control) -> Result<Join, Interrupt> {
        let stop = || control.check().is_err();
        let effort = || control.check().map(|()| Effort::new(EFFORT).until(&stop));
        let JoinStep { problem, plan, .. } = &physical;
        let ordering = ordering_width(problem, &plan.ordering, &mut effort()?);
        let written = match problem.written_order() {
            order if order == plan.ordering => ordering,
            order => ordering_width(problem, &order, &mut effort()?),
        };
        // A search that was cut short may have missed these two.
        let found = faq_width(problem, &Exact, &mut effort()?).width;
        let faq = Bounds { upper: found.upper.min(ordering.upper).min(written.upper), ..found };
        let bounds = step_bounds(problem, plan, &mut effort()?);
        control.check()?;
        let (names, tree) = (distinct_names(&physical), Tree::new(problem));
        Ok(Join { physical, trace, names, tree, widths: Widths { faq, ordering, written }, bounds })
    }

    /// The aggregate of a bound variable. One that a factorised answer keeps is free.
    pub(crate) fn aggregate(&self, var: Var) -> Option<Aggregate> {
        self.physical.problem.aggregate(var).filter(|&aggregate| aggregate != Aggregate::Keep)
    }

    /// Whether it aggregates nothing and one factor has all of its keys, as when a sum is divided by a count.
    pub(crate) fn is_arithmetic(&self) -> bool {
        let JoinStep { problem, plan, .. } = &self.physical;
        plan.ordering.iter().all(|&var| self.aggregate(var).is_none())
            && (plan.ordering.is_empty() || problem.factors.iter().any(|factor| factor.vars.len() == self.names.len()))
    }

    /// The ordering of the variables that the rule's text has, with each name once.
    pub(crate) fn ordering_of_written(&self) -> Vec<&str> {
        let JoinStep { variables, is_written, eliminated, plan, .. } = &self.physical;
        let mut seen = HashSet::new();
        let written = plan.ordering.iter().filter(|var| is_written[var.index()]);
        written
            .map(|var| &variables[var.index()])
            .chain(eliminated)
            .map(String::as_str)
            .filter(|&name| seen.insert(name))
            .collect()
    }
}
