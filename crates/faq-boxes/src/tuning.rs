//! The prices and cut-offs of the methods on boxes, each with its reason. A unit of work is about a nanosecond.

/// Without a memory budget, a method keeps within this.
pub(crate) const ASSUMED_BYTES: u64 = 8 << 30;

/// The clock is read after so much work.
pub(crate) const WORK_PER_CHECK: u64 = 1 << 20;

/// Searches and diagrams recurse no deeper, which the stacks of the engine's threads have room for.
pub(crate) const MAX_DEPTH: usize = 100_000;

/// A pass of the simplifier may do this much work for each literal, and a little even on the smallest formula.
pub(crate) const PASS_WORK_PER_LITERAL: u64 = 1000;
pub(crate) const MIN_PASS_WORK: u64 = 200_000;

/// It goes through its passes so often at most. Later rounds seldom gain.
pub(crate) const MAX_ROUNDS: usize = 12;

/// A clause with no more open literals is rewritten as soon as it loses one. Others wait for the end of the pass.
pub(crate) const MAX_REWRITTEN: usize = 3;

/// A longer clause is not tried without some of its literals, which takes time by the square of its length.
pub(crate) const MAX_PROBED: usize = 100;

/// A variable with more pairs of clauses is not resolved, nor one that would leave a longer clause than this and its own.
pub(crate) const MAX_RESOLUTIONS: usize = 400;
pub(crate) const MAX_RESOLVENT: usize = 8;

/// The search for a definition has so many steps, which suffice for any gate and for a parity of seven.
pub(crate) const MAX_DEFINITION_STEPS: usize = 130;

/// The SAT solver gets this much work to show that one variable is defined.
pub(crate) const WORK_PER_DEFINITION: u64 = 5_000_000;

/// What it takes to find a box's place among the others, for each of its literals.
pub(crate) const WORK_PER_BOX_LITERAL: f64 = 20.0;

/// What the search does: visit a watch, read an occurrence, sort a variable into its component, look one of those up.
pub(crate) const WORK_PER_WATCH: u64 = 5;
pub(crate) const WORK_PER_OCCURRENCE: u64 = 4;
pub(crate) const WORK_PER_VARIABLE: u64 = 12;
pub(crate) const WORK_PER_COMPONENT: u64 = 250;

/// What a gate's value takes when the circuit is evaluated in long integers.
pub(crate) const BYTES_PER_VALUE: usize = 48;

/// Each conflict leaves so much of the activity from those before it.
pub(crate) const ACTIVITY_DECAY: f32 = 0.99;

/// In the choice of a variable, a recent conflict counts as so many clauses.
pub(crate) const ACTIVITY_WEIGHT: f32 = 3.0;

/// Learnt clauses are halved when there are so many, and the limit then rises. Tests reach it on small formulas.
pub(crate) const FIRST_LEARNT_LIMIT: usize = if cfg!(debug_assertions) { 8 } else { 5000 };
pub(crate) const LEARNT_LIMIT_STEP: usize = FIRST_LEARNT_LIMIT / 8;

/// The SAT solver is stopped after so many conflicts, to look at the clock.
pub(crate) const CONFLICTS_PER_CALL: u64 = 10_000;

/// What it does: propagate a literal, and learn one.
pub(crate) const WORK_PER_PROPAGATION: u64 = 130;
pub(crate) const WORK_PER_LEARNT_LITERAL: u64 = 500;

/// What a literal costs in each term of an expansion.
pub(crate) const WORK_PER_COPIED_LITERAL: u64 = 50;
pub(crate) const BYTES_PER_COPIED_LITERAL: usize = 40;

/// What a node of a diagram costs, with its places in the hash tables.
pub(crate) const WORK_PER_NODE: u64 = 130;
pub(crate) const BYTES_PER_NODE: usize = 32;

/// Variables move to the centres of their clauses so many times. By then few still change places.
pub(crate) const CENTRING_ROUNDS: usize = 30;
