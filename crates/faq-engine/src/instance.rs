//! The paper's object, and the work that it needs before any value is touched.

use std::sync::Arc;
use std::time::{Duration, Instant};

use faq_base::Interrupt;
use faq_base::limits::{MAX_FACTOR_VARIABLES, MAX_VARIABLES};
use faq_plan::{Aggregate, BoxCover, Clash, Factor, Kind, Plan, Problem, Table, Var, Variable};
use faq_storage::Relation;
use hashbrown::HashMap;

use crate::Tuning;
use crate::box_cover::narrow;
use crate::semijoin::reduce;
use crate::simplify::simplify;

/// The rows of a factor.
#[derive(Clone, Debug)]
pub struct Rows {
    /// The keys.
    pub relation: Arc<Relation>,
    /// Which of the values given to [`Prepared::run`] are its own; `None` for a set.
    pub values: Option<usize>,
    /// The position in that array of each row, once a semijoin has dropped some.
    pub survivors: Option<Arc<Vec<u32>>>,
}

impl Rows {
    /// A factor with these keys, and with a value for each in that array.
    pub fn new(relation: Arc<Relation>, values: Option<usize>) -> Rows {
        Rows { relation, values, survivors: None }
    }

    /// Some of the rows, in ascending order, which still find their values.
    pub(crate) fn select(&self, kept: Vec<u32>) -> Rows {
        self.with_rows(self.relation.select(&kept), kept)
    }

    /// The same, if their keys are at hand. A set needs no numbers.
    pub(crate) fn with_rows(&self, keys: Relation, kept: Vec<u32>) -> Rows {
        let earlier = |row: u32| self.survivors.as_ref().map_or(row, |earlier| earlier[row as usize]);
        let survivors = self.values.map(|_| Arc::new(kept.into_iter().map(earlier).collect()));
        Rows { relation: Arc::new(keys), values: self.values, survivors }
    }
}

/// A FAQ instance: a product of factors, aggregated over the bound variables block by block.
#[derive(Clone, Debug, Default)]
pub struct Instance {
    /// The variables. The keys of a factor must lie in their domains.
    pub variables: Vec<Variable>,
    /// The aggregate of each block, outermost first.
    pub blocks: Vec<Aggregate>,
    /// The factors. One that is given by its absent rows has a variable and no values.
    pub factors: Vec<Factor<Rows>>,
    /// Whether each value times itself is that value.
    pub idempotent: bool,
    /// The last step may stop once it has this many rows. It then gives just these, the same on every run.
    pub limit: Option<usize>,
}

/// An instance that is ready to be planned. Its fields are those of [`Prepared`].
#[derive(Clone, Debug)]
#[expect(missing_docs)]
pub struct Reduced {
    pub instance: Instance,
    pub origins: Vec<usize>,
    pub box_cover: Option<BoxCover>,
    pub problem: Problem,
}

impl Reduced {
    /// Gives it a plan that was made for its problem.
    pub fn with_plan(self, plan: Plan, is_ordered: bool) -> Prepared {
        let Reduced { instance, origins, box_cover, problem } = self;
        Prepared { instance, origins, box_cover, problem, plan, is_ordered, planning: Duration::ZERO }
    }
}

/// An instance with its plan.
#[derive(Clone, Debug)]
pub struct Prepared {
    /// The instance as it is run. Its factors are those given, in their order, but for [`Prepared::origins`].
    pub instance: Instance,
    /// For each factor, its position among those given. Some are implied by others, and were dropped.
    pub origins: Vec<usize>,
    /// The box-cover join that has shrunk the factors, if one did.
    pub box_cover: Option<BoxCover>,
    /// What was planned.
    pub problem: Problem,
    /// The plan.
    pub plan: Plan,
    /// Whether its ordering was given.
    pub is_ordered: bool,
    /// The time that the planner took.
    pub planning: Duration,
}

impl Instance {
    /// Fails if it has too many variables to be planned.
    pub fn admit(&self) -> Result<(), Interrupt> {
        let is_wide = |factor: &Factor<Rows>| factor.vars.len() > MAX_FACTOR_VARIABLES;
        let has_too_many = self.variables.len() > MAX_VARIABLES || self.factors.iter().any(is_wide);
        if has_too_many { Err(Interrupt::TooManyVariables) } else { Ok(()) }
    }

    /// Reduces it and plans: along `ordering` if there is one.
    pub fn prepare(self, tuning: &Tuning, ordering: Option<&[Var]>) -> Result<Prepared, Clash> {
        let reduced = self.reduce(tuning);
        let started = Instant::now();
        let plan = match ordering {
            Some(ordering) => faq_plan::plan_with_ordering(&reduced.problem, &tuning.costs, ordering)?,
            None => faq_plan::plan_with_permutation(&reduced.problem, &tuning.costs, tuning.ordering),
        };
        Ok(Prepared { planning: started.elapsed(), ..reduced.with_plan(plan, ordering.is_some()) })
    }

    /// Simplifies and shrinks the factors, and measures what is left.
    pub fn reduce(mut self, tuning: &Tuning) -> Reduced {
        let (origins, mut box_cover) = (simplify(&mut self), None);
        if !self.relations().any(|relation| relation.is_estimate()) {
            box_cover = narrow(&mut self, tuning);
            if box_cover.is_none() {
                reduce(&mut self, tuning);
            }
        }
        if self.lacks_a_term() {
            // No power is then taken of values that the missing term would drop.
            self.factors.iter_mut().for_each(|factor| {
                if let Kind::Listed(rows) = &mut factor.kind
                    && !rows.relation.is_estimate()
                {
                    (rows.relation, rows.survivors) = (Arc::new(rows.relation.select(&[])), Some(Arc::default()));
                }
            });
        }
        Reduced { problem: self.problem(), instance: self, origins, box_cover }
    }

    /// The keys of each factor that is given by rows.
    pub fn relations(&self) -> impl Iterator<Item = &Arc<Relation>> {
        self.factors.iter().filter_map(|factor| Some(&factor.kind.listing()?.relation))
    }

    /// Whether some factor has too few keys for the product over one of its variables, so that the answer is empty.
    fn lacks_a_term(&self) -> bool {
        let terms = |var: &Var| {
            let variable = &self.variables[var.index()];
            if variable.block.is_some_and(|block| self.blocks[block as usize].is_product()) {
                variable.terms()
            } else {
                0
            }
        };
        self.factors.iter().any(|factor| {
            let assignments = factor.vars.iter().map(terms).filter(|&terms| terms > 0).reduce(u64::saturating_mul);
            let rows =
                factor.listed().filter(|rows| !rows.relation.is_estimate()).map(|rows| rows.relation.len() as u64);
            rows.zip(assignments).is_some_and(|(rows, assignments)| rows < assignments)
        })
    }

    fn problem(&self) -> Problem {
        let mut identities = HashMap::new();
        let mut table = |rows: &Rows| {
            let survivors = rows.values.and(rows.survivors.as_ref()).map(Arc::as_ptr);
            let next = identities.len() as u32;
            let identity = *identities.entry((Arc::as_ptr(&rows.relation), rows.values, survivors)).or_insert(next);
            Table { identity, weighted: rows.values.is_some(), statistics: rows.relation.statistics().clone() }
        };
        let factors =
            self.factors.iter().map(|factor| Factor { vars: factor.vars.clone(), kind: factor.kind.map(&mut table) });
        let (variables, blocks) = (self.variables.clone(), self.blocks.clone());
        Problem { variables, blocks, factors: factors.collect(), idempotent: self.idempotent }
    }
}
