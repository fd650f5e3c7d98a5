//! Division of integers, and functions of floats.

use faq_table::{BigInt, Column};
use num_traits::Signed;

use super::{Rows, big_int};
use crate::arithmetic::{power, reals};
use crate::vectors::zipped;

/// Which integer a quotient goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// The one of less magnitude.
    TowardsZero,
    /// The lesser.
    Down,
    /// The greater.
    Up,
    /// The nearer, and from a half the one of greater magnitude.
    Nearest,
    /// The nearer, and from a half the even one.
    Even,
}

impl Rounding {
    /// The divisor is not 0, and twice its magnitude fits the type.
    pub(super) fn divide<Int: Signed + Clone + Ord>(self, dividend: Int, divisor: Int) -> Int {
        let (quotient, rest) = (dividend.clone() / divisor.clone(), dividend % divisor.clone());
        let away = rest.signum() * divisor.signum();
        let moves = match self {
            Rounding::TowardsZero => false,
            Rounding::Down => away.is_negative(),
            Rounding::Up => away.is_positive(),
            Rounding::Nearest => rest.abs() + rest.abs() >= divisor.abs(),
            Rounding::Even => {
                let is_odd = !(quotient.clone() % (Int::one() + Int::one())).is_zero();
                (rest.abs() + rest.abs(), is_odd) > (divisor.abs(), false)
            }
        };
        if moves { quotient + away } else { quotient }
    }
}

/// The quotients, or without a rounding the remainders.
pub(super) fn divide(arguments: &[&Column], rounding: Option<Rounding>, rows: &mut Rows) -> Column {
    fn one<Int: Signed + Clone + Ord>(left: Int, right: Int, rounding: Option<Rounding>) -> Result<Int, String> {
        match rounding {
            _ if right.is_zero() => Err("division by zero; nullif(divisor, 0) makes the result NULL".into()),
            Some(rounding) => Ok(rounding.divide(left, right)),
            None => Ok(left % right),
        }
    }
    let is_small = |ints: &[i64]| ints.iter().all(|int| int.unsigned_abs() < 1 << 62);
    match arguments {
        [Column::Int(left), Column::Int(right)] if is_small(left) && is_small(right) => {
            Column::Int(rows.map(|row| one(left[row], right[row], rounding)))
        }
        _ => {
            let of_row = |row| one::<BigInt>(big_int(arguments[0], row), big_int(arguments[1], row), rounding);
            Column::from_big_ints(rows.map(of_row))
        }
    }
}

/// A function of one float or two. Each is that of `f64` with the like name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs)]
pub enum OfReals {
    Divide,
    Remainder,
    Pow,
    Atan2,
    /// To so many decimal places, and from a half away from zero.
    Round,
    /// To so many decimal places, and towards zero.
    Cut,
    /// To the nearest 32-bit float.
    Single,
    Floor,
    Ceil,
    Trunc,
    Sqrt,
    Cbrt,
    Exp,
    Ln,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

fn round(real: f64, places: f64) -> f64 {
    let power = 10f64.powf(places.abs());
    // 0.15 lies just below the half, although ten times it is rounded to 1.5.
    let shifted = real * power;
    let is_below_half = shifted.fract().abs() == 0.5 && real.mul_add(power, -shifted) * shifted < 0.0;
    let whole = if is_below_half { shifted.trunc() } else { shifted.round() };
    let rounded = if places < 0.0 { (real / power).round() * power } else { whole / power };
    match rounded.is_finite() {
        true => rounded,
        false if places < 0.0 && real.is_finite() => 0.0,
        false => real,
    }
}

fn cut(real: f64, places: f64) -> f64 {
    let power = 10f64.powf(places.abs());
    let kept = if places < 0.0 { (real / power).trunc() * power } else { (real * power).trunc() / power };
    if kept.is_finite() { kept } else { real }
}

impl OfReals {
    pub(super) fn apply(self, arguments: &[&Column]) -> Column {
        let first = reals(arguments[0]);
        let one = |function: fn(f64) -> f64| first.iter().copied().map(function).collect();
        let two = |function: fn(f64, f64) -> f64| {
            first.iter().zip(&*reals(arguments[1])).map(|(&first, &second)| function(first, second)).collect()
        };
        Column::Real(match self {
            OfReals::Divide => zipped(&first, &reals(arguments[1]), |left, right| left / right).into(),
            OfReals::Remainder => two(|left, right| left % right),
            OfReals::Pow if reals(arguments[1]).iter().fold(true, |all, &exponent| all & (exponent == 2.0)) => {
                zipped(&first, &first, |base, _| base * base).into()
            }
            OfReals::Pow => two(power),
            OfReals::Atan2 => two(f64::atan2),
            OfReals::Round => two(round),
            OfReals::Cut => two(cut),
            OfReals::Single => one(|real| (real as f32).into()),
            OfReals::Floor => one(f64::floor),
            OfReals::Ceil => one(f64::ceil),
            OfReals::Trunc => one(f64::trunc),
            OfReals::Sqrt => zipped(&first, &first, |real, _| real.sqrt()).into(),
            OfReals::Cbrt => one(f64::cbrt),
            OfReals::Exp => one(f64::exp),
            OfReals::Ln => one(f64::ln),
            OfReals::Log2 => one(f64::log2),
            OfReals::Log10 => one(f64::log10),
            OfReals::Sin => one(f64::sin),
            OfReals::Cos => one(f64::cos),
            OfReals::Tan => one(f64::tan),
            OfReals::Asin => one(f64::asin),
            OfReals::Acos => one(f64::acos),
            OfReals::Atan => one(f64::atan),
            OfReals::Sinh => one(f64::sinh),
            OfReals::Cosh => one(f64::cosh),
            OfReals::Tanh => one(f64::tanh),
        })
    }
}
