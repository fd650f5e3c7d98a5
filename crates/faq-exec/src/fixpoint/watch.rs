//! Tells a recursion that never settles from one that is only slow.
//!
//! While a round brings a new key, it is making progress. After that, Bellman and Ford's argument bounds the rounds that exact values in a
//! semiring can take by the number of keys. Reals may approach their limit for longer, but only as long as they move ever less.

use faq_base::limits::{MAX_QUIET_ROUNDS, MAX_SETTLING_BITS, SETTLING_WINDOW};
use faq_ir::Error;
use faq_optimizer::physical::RecursiveTable;
use faq_table::Value;

use crate::scan::View;
use crate::tuning::{LEAST_DECLINE, SETTLED_ULPS};

/// What a round did to the values that were there before it.
#[derive(Clone, Copy, Default)]
pub(super) struct Movement {
    /// The sum of the distances that reals have moved.
    distance: f64,
    /// Whether an exact value has changed.
    has_exact: bool,
    /// Whether a value has become infinite, or absurdly long.
    pub(super) has_run_off: bool,
}

/// Whether two reals differ only in their last digits.
pub(super) fn is_rounding(distance: f64, magnitude: f64) -> bool {
    distance <= SETTLED_ULPS * f64::EPSILON * magnitude && magnitude.is_finite()
}

impl Movement {
    pub(super) fn of_reals(distance: f64) -> Movement {
        Movement { distance, has_exact: false, has_run_off: !distance.is_finite() }
    }

    /// How the value at a position of one column has moved to that of another; `None` if only by rounding.
    pub(super) fn between(old: &View, old_position: usize, new: &View, position: usize) -> Option<Movement> {
        let exact = |bits: u64| Movement { distance: 0.0, has_exact: true, has_run_off: bits > MAX_SETTLING_BITS };
        if new.has_words() {
            return Some(exact(0));
        }
        let (distance, magnitude) = match (old.get(old_position), new.get(position)) {
            (Some(Value::Real(old)), Some(Value::Real(new))) if old.is_finite() => ((new - old).abs(), new.abs()),
            (Some(Value::Complex(old)), Some(Value::Complex(new))) if old.is_finite() => {
                ((new - old).norm(), new.norm())
            }
            (_, Some(Value::Int(int))) => return Some(exact(int.bits())),
            (_, Some(Value::Rational(ratio))) => return Some(exact(ratio.numer().bits().max(ratio.denom().bits()))),
            _ => return Some(exact(0)),
        };
        (!is_rounding(distance, magnitude)).then(|| Movement::of_reals(distance))
    }

    pub(super) fn add(&mut self, other: Movement) {
        self.distance += other.distance;
        self.has_exact |= other.has_exact;
        self.has_run_off |= other.has_run_off;
    }
}

#[derive(Default)]
pub(super) struct Watch {
    /// The rounds since the last new key.
    quiet_rounds: u64,
    /// The greatest distance of a round in the last window of rounds, and in this one so far.
    distances: [f64; 2],
}

impl Watch {
    /// Notes a round in which something has changed, and tells whether the values will never settle.
    pub(super) fn is_hopeless(&mut self, has_new_keys: bool, movement: Movement, keys: usize) -> bool {
        if has_new_keys {
            *self = Watch::default();
            return movement.has_run_off && !movement.has_exact;
        }
        self.quiet_rounds += 1;
        self.distances[1] = self.distances[1].max(movement.distance);
        let window = SETTLING_WINDOW + MAX_QUIET_ROUNDS.min(keys as u64) / 2;
        let mut is_stuck = movement.has_exact && self.quiet_rounds > MAX_QUIET_ROUNDS + keys as u64;
        if self.quiet_rounds.is_multiple_of(window) {
            let [before, now] = self.distances;
            is_stuck |= before > 0.0 && now > (1.0 - LEAST_DECLINE) * before;
            self.distances = [now, 0.0];
        }
        is_stuck || movement.has_run_off
    }
}

/// The error for a table whose value keeps changing at the key that some columns have at these positions.
pub(super) fn no_fixpoint<'a>(table: &RecursiveTable, key: impl IntoIterator<Item = (&'a View, usize)>) -> Error {
    let written = |(column, position): (&View, usize)| match column.get(position) {
        Some(Value::Text(text)) => format!("{text:?}"),
        value => value.map_or("NULL".into(), |value| value.to_string()),
    };
    let key = Vec::from_iter(key.into_iter().map(written)).join(", ");
    Error::NoFixpoint { span: table.span.clone(), name: table.name.clone(), key }
}
