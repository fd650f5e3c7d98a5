//! The constants of this crate, each with its reason. An *operation* is roughly a nanosecond.

/// Operations between two looks at the caller's signal to stop: about a tenth of a millisecond.
pub(crate) const POLL_OPERATIONS: u64 = 100_000;

/// Granted beyond the caller's effort to each near-linear pass without which there is no useful answer at all.
pub(crate) const PASS_OPERATIONS: u64 = 200_000_000;

/// Granted likewise to the first order. It is enough for a grid of 100,000 vertices.
pub(crate) const FIRST_ORDER_OPERATIONS: u64 = 1_500_000_000;

/// The most that one bag's cover may take. A bag that needs more is too wide for its last digit to matter.
pub(crate) const BAG_OPERATIONS: u64 = 20_000_000;

/// What a bag's cover may take once the effort is spent. It keeps bags of a few vertices exact.
pub(crate) const LAST_BAG_OPERATIONS: u64 = 4_000;

/// A bag whose vertices have more edges than this holds a hub, whose edges are better not listed for every bag.
pub(crate) const HUB_EDGES: usize = 2_048;

/// The edges of each vertex that a cover considers when there is no effort for all of them.
pub(crate) const SAMPLED_EDGES: usize = 8;

/// The largest simplex tableau, 64 MB of floats. Beyond it a cover is greedy.
pub(crate) const TABLEAU_ENTRIES: usize = 8 << 20;

/// Floats closer than this count as equal in the simplex method. An error only costs the proof of optimality.
pub(crate) const TOLERANCE: f64 = 1e-9;

/// The denominator of a bound whose exact value is out of reach: the least common multiple of 1 to 16.
pub(crate) const ROUNDED_DENOMINATOR: u64 = 720_720;

/// Up to this many vertices, branching finds an integral cover sooner than the simplex method would bound it.
pub(crate) const BRANCH_WITHOUT_SIMPLEX: usize = 14;

/// The vertices in all bags of a decomposition, past which one last bag takes the rest. It averts a quadratic size.
pub(crate) const DECOMPOSITION_ENTRIES: usize = 4_000_000;

/// The most memory for the remembered measures of bags.
pub(crate) const MEMO_BYTES: usize = 64 << 20;

/// The most memory for the sets of one exact search, which gives up beyond it.
pub(crate) const EXACT_BYTES: usize = 256 << 20;

/// Up to this many vertices the exact search is quicker than a second heuristic.
pub(crate) const EXACT_AT_ONCE: usize = 12;

/// Annealing moves for each vertex in the first round. Easy inputs end within it, and each later round doubles.
pub(crate) const FIRST_ROUND_MOVES: u64 = 50;

/// For each this many operations of the heuristics, one goes to raising the lower bound, and two to closing the gap.
/// A narrower order is worth more than a proof, and where proofs succeed at all they are mostly quick.
pub(crate) const HEURISTICS_PER_PROOF: u64 = 4;

/// A bag that is wider by one has this many times the energy, as a natural logarithm.
pub(crate) const STEEPNESS: f64 = 2.0;

/// What each vertex of a bag adds to its width in the energy. It gives a slope to the plateaus of a cover number.
pub(crate) const SIZE_SLOPE: f64 = 0.05;

/// The temperatures at the start and the end of a round, as the mean relative gain of energy that a move may make.
/// Colder rounds did worse on circuits, crosswords and random constraint problems.
pub(crate) const TEMPERATURES: (f64, f64) = (1.0, 0.15);

/// The chance that a vertex moves on in the same direction. In a wide bag it must pass many others to gain anything.
pub(crate) const MOMENTUM: f64 = 0.8;
