//! The limits that the manual states, each with its reason.

/// No function makes a longer text, so that a few bytes of query cannot claim all memory.
pub const MAX_TEXT_BYTES: usize = 1 << 24;

/// An integer that a query computes has at most so many digits, and either part of a fraction a tenth of them. At those
/// lengths, printing the one and reducing the other take seconds, and no deadline can stop them.
pub const MAX_COMPUTED_DIGITS: u64 = 1_000_000;

/// A join has no more variables. Planning is linear in them, and takes seconds at this limit.
pub const MAX_VARIABLES: usize = 100_000;

/// A plan has no more inputs, counted wherever they are used. A correlated subquery whose truth is a value is read twice.
pub const MAX_PLAN_INPUTS: usize = 1_000_000;

/// One factor has no more variables. Planning is cubic in them, and takes seconds at this limit.
pub const MAX_FACTOR_VARIABLES: usize = 1000;

/// Lists and structs nest no deeper. Each level reads the text of all those within it.
pub const MAX_NESTING: usize = 32;

/// A series in a list has no more elements, for the same reason that text has a limit.
pub const MAX_SERIES: usize = 1 << 24;

/// The edit distance of two texts takes the product of their lengths, which no deadline can stop. At this length that is a second.
pub const MAX_COMPARED_BYTES: usize = 1 << 14;

/// A recursion has no more rounds. One that makes a new row in each without end then fails within seconds.
pub const MAX_ROUNDS: usize = 5_000_000;

/// Exact values may keep changing for so many rounds without a new key, and for one more for each key. In a semiring the latter are enough.
pub const MAX_QUIET_ROUNDS: u64 = 10_000;

/// Nor may they keep changing once they have so many bits. A product can double those in each round.
pub const MAX_SETTLING_BITS: u64 = 1 << 17;

/// Reals must move less in each window of at least so many rounds than in the one before.
pub const SETTLING_WINDOW: u64 = 500;

/// Whether an integer of so many bits is past [`MAX_COMPUTED_DIGITS`].
#[inline]
pub fn is_integer_too_long(bits: u64) -> bool {
    bits > bits_of(MAX_COMPUTED_DIGITS)
}

/// The same for the numerator or the denominator of a fraction.
#[inline]
pub fn is_fraction_too_long(bits: u64) -> bool {
    bits > bits_of(MAX_COMPUTED_DIGITS / 10)
}

const fn bits_of(digits: u64) -> u64 {
    (digits as f64 * std::f64::consts::LOG2_10) as u64 + 1
}
