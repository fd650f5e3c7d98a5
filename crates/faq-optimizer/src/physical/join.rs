//! A FAQ instance in the physical plan: first its factors, and then how it is run.

use std::time::Duration;

use faq_network::Network;
use faq_plan::{Aggregate, BoxCover, Factor, Plan, Problem, StepTrace};
use faq_table::Type;

use super::{DictionariesId, FactorRef, ReducedId};

/// A product of factors under nested aggregates. Its factors do not yet share dictionaries.
#[derive(Clone, Debug)]
pub struct JoinInput {
    /// Where the unions of their dictionaries are kept.
    pub dictionaries: DictionariesId,
    /// For each variable its block, or `None` if it is free, and the size of its domain if a product ranges over that.
    pub variables: Vec<(Option<u32>, Option<u64>)>,
    /// The aggregate of each block, outermost first.
    pub blocks: Vec<Aggregate>,
    /// The tables and the comparisons.
    pub factors: Vec<Factor<FactorRef>>,
    /// The last step may stop once it has this many rows.
    pub limit: Option<usize>,
}

/// The product of a join's values, and their type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Product {
    /// It has no values.
    Boolean,
    /// Multiplication.
    Times(Type),
    /// Addition, under `min` or `max`.
    Plus(Type),
    /// Multiplication of values of either sign, under this aggregate alone.
    Signed(Type, Aggregate),
}

impl Product {
    /// The type of the values, if there are any.
    pub fn ty(self) -> Option<Type> {
        match self {
            Product::Boolean => None,
            Product::Times(ty) | Product::Plus(ty) | Product::Signed(ty, _) => Some(ty),
        }
    }
}

/// How a join is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// By the steps of its plan.
    InsideOut,
    /// By its dense plan.
    Dense,
    /// Not at all, since its one factor is the answer.
    SoleFactor,
    /// Not at all. Its results are the statistics that its plan expects.
    Estimate,
}

/// The rule for which something is done.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RuleName {
    /// Its name in the program.
    pub name: String,
    /// Whether it is the last output.
    pub is_last: bool,
}

/// One FAQ instance with its plan.
#[derive(Clone, Debug)]
pub struct JoinStep {
    /// Its factors.
    pub reduced: ReducedId,
    /// Its numbers and their product.
    pub product: Product,
    /// How it is run.
    pub method: Method,
    /// The steps of InsideOut.
    pub plan: Plan,
    /// Whether the caller has forced the ordering.
    pub is_ordered: bool,
    /// What is run in place of those steps, if the factors are dense.
    pub dense: Option<DensePlan>,
    /// What was planned, with the sizes after the semijoins.
    pub problem: Problem,
    /// The box-cover join that has shrunk the factors, if one did.
    pub box_cover: Option<BoxCover>,
    /// Whether some factor is the result of a join that was not run, so that its size is a guess.
    pub reads_estimate: bool,
    /// The rule that needs it.
    pub rule: RuleName,
    /// The name of each variable. Several may be equal.
    pub variables: Vec<String>,
    /// Whether the rule's own text has each variable. The others come from inlining and from rewrites.
    pub is_written: Vec<bool>,
    /// The names of the rule's own variables that groupjoins have eliminated before, outermost first.
    pub eliminated: Vec<String>,
    /// The name of each factor.
    pub factors: Vec<String>,
}

/// The plan of a join of complete tables, over the same variables and factors as the plan of its loops.
#[derive(Clone, Debug)]
pub struct DensePlan {
    /// What was planned.
    pub network: Network,
    /// The contractions.
    pub plan: faq_network::Plan,
    /// How they fit the memory budget.
    pub slicing: Slicing,
}

/// The parts in which a dense plan runs.
#[derive(Clone, Copy, Debug)]
pub struct Slicing {
    /// Their number.
    pub slices: usize,
    /// The work of them all.
    pub multiply_adds: f64,
    /// Whether some of that work is on zeros that stand for missing rows.
    pub is_padded: bool,
}

/// What running a join has shown.
#[derive(Clone, Debug)]
pub enum JoinTrace {
    /// What each step of InsideOut did.
    Steps(Vec<StepTrace>),
    /// The time of the dense plan.
    Dense(Duration),
}
