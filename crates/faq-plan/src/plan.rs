//! A plan is data: `explain` prints it, and the executor reads nothing else.

use std::sync::Arc;

use faq_base::statistics::{Direction, Statistics};

use crate::{Aggregate, FactorId, Var};

/// A step, as an index into [`Plan::steps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepId(pub u32);

/// How to evaluate an instance.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The variables, outermost first. They are eliminated from the end.
    pub ordering: Vec<Var>,
    /// The steps whose results are stored. Each reads factors and earlier steps; the last gives the answer.
    pub steps: Vec<Nest>,
    /// The estimated cost of all steps, in the unit of [`Costs`](crate::Costs).
    pub cost: f64,
    /// The estimated statistics of the answer, in the column order of the last step's output.
    pub answer: Arc<Statistics>,
    /// The steps whose join is the answer, parents first, and block by block. The first is the last step, and there
    /// are others only if variables are [kept](Aggregate::Keep).
    pub bags: Vec<Bag>,
}

/// A part of a factorised answer. Each of its rows agrees with some row of each bag below it.
#[derive(Clone, Debug)]
pub struct Bag {
    /// The step that computes it, which may serve several bags.
    pub step: StepId,
    /// The variable of each column.
    pub vars: Vec<Var>,
    /// The bag above it, which has all the variables that it shares with earlier bags. The first has none.
    pub parent: Option<usize>,
    /// The block of the variables that it does not share.
    pub block: Option<u32>,
    /// The estimated statistics of its rows.
    pub statistics: Arc<Statistics>,
}

/// One OutsideIn: nested loops that join the inputs and aggregate every loop variable that is not an output.
///
/// A step whose aggregate [is marginal](Aggregate::is_marginal) has one input, an earlier step, and runs no loops.
#[derive(Clone, Debug)]
pub struct Nest {
    /// The aggregate.
    pub aggregate: Aggregate,
    /// The keys of the result, in loop order. A fused nest has at most one.
    pub output: Vec<Var>,
    /// The variable of each loop, outermost first.
    pub loops: Vec<Var>,
    /// The steps that run within these loops, by depth.
    pub fused: Vec<Fused>,
    /// What is joined. Those of a fused nest may use the variables of the loops around it.
    pub inputs: Vec<Input>,
    /// How many equal factors of the enclosing nest this fused nest stands for.
    pub copies: u32,
    /// How many matches each visited match stands for, where symmetry spares the others.
    pub multiplicity: u64,
    /// Whether a match counts for the key of every loop, and not only for that of the single output. Nothing is
    /// weighted or fused then.
    pub credit_all: bool,
    /// What the planner expects.
    pub estimate: Estimate,
    /// The kernel that runs in place of the loops, if there is one. A fused nest has none.
    pub kernel: Option<KernelChoice>,
}

/// A routine that runs a whole step of one shape faster than nested loops do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// Counts cliques, on a bit matrix of the edges among the neighbours of each key of the first loop.
    ///
    /// One set of pairs joins every two loops, each time with the outer loop on the same column. No other input has a variable.
    Cliques,
    /// Multiplies a sparse matrix by a dense vector, or aggregates its rows if there is no vector.
    ///
    /// Of two loops, the first is the output. One input has both variables, and at most one other has the second.
    Spmv,
}

/// A kernel with its price.
#[derive(Clone, Copy, Debug)]
pub struct KernelChoice {
    /// What runs.
    pub kernel: Kernel,
    /// The estimated cost of the step if the kernel does all of it. [`Estimate::cost`] remains that of the loops.
    pub cost: f64,
}

/// What the planner expects of a nest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    /// The rows of the result; for a fused nest, over all of its runs.
    pub rows: f64,
    /// The cost, that of fused nests included.
    pub cost: f64,
}

/// A step that runs within the loops of its parent, so that its result is never stored whole.
#[derive(Clone, Debug)]
pub struct Fused {
    /// It runs each time that this many loops of the parent have a key.
    pub depth: usize,
    /// Its result is a factor of the parent: one value, or an accumulator over the variable of a later loop.
    pub nest: Nest,
}

/// A factor as a nest reads it.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    /// Where the rows come from.
    pub source: Source,
    /// The variable of each column, or `None` where an indicator projection drops it.
    pub columns: Vec<Option<Var>>,
}

/// Where an input's rows come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A factor of the instance, with its values.
    Factor(FactorId),
    /// The indicator projection of a factor that another step consumes: its keys without its values.
    Projection(FactorId),
    /// Of a symmetric factor without loops, the half of the rows that run one way in the order of degrees.
    Oriented(FactorId, Direction),
    /// The first key is at most the second. In a step of two loops that can be swapped, this half stands for both.
    Half,
    /// The result of an earlier step.
    Step(StepId),
}

impl Source {
    /// The factor of the instance behind it.
    pub fn factor(self) -> Option<FactorId> {
        match self {
            Source::Factor(id) | Source::Projection(id) | Source::Oriented(id, _) => Some(id),
            Source::Step(_) | Source::Half => None,
        }
    }
}

impl Nest {
    /// Whether a stored step gives its rows one after the other, each whole: all its outputs but the last lead the loops.
    pub fn is_in_order(&self) -> bool {
        let leading = self.loops.iter().take_while(|var| self.output.contains(var)).count();
        leading > 0 && leading + 1 >= self.output.len() && !self.credit_all
    }
    /// Whether it reads [`Source::Half`].
    pub fn is_halved(&self) -> bool {
        self.inputs.iter().any(|input| input.source == Source::Half)
    }
}

impl Input {
    /// The variables that it has.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.columns.iter().flatten().copied()
    }
}
