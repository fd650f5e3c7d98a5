//! Functions of numbers. Rounding keeps a decimal exact.

use faq_ir::function::{OfBits, OfReals, Rounding};
use faq_ir::{Comparison, Function, UnaryOp};
use faq_table::{Value, power_of_ten};

use super::{Definition, exactly};
use crate::typed::{Arithmetic, Checked, Truth, Ty, Typed, all};

/// No number is rounded at a further place.
const MAX_PLACES: i32 = 400;

pub(super) const FUNCTIONS: &[Definition] = &[
    ("abs", (1, 1), |mut arguments| arguments.remove(0).signed(UnaryOp::Abs)),
    ("sign", (1, 1), |arguments| {
        let is = |comparison| Checked::Ok(arguments[0].clone().compare(comparison, Typed::int(0))?.yes);
        let arms = [(Comparison::Less, -1), (Comparison::Equal, 0), (Comparison::Greater, 1)];
        let arms = arms.into_iter().map(|(comparison, sign)| Ok((is(comparison)?, Typed::int(sign))));
        let mut arms = arms.collect::<Checked<Vec<_>>>()?;
        if matches!(arguments[0].ty, Ty::Real | Ty::FLOAT) {
            arms.insert(0, (arguments[0].clone().compare(Comparison::Equal, real(f64::NAN)?)?.yes, Typed::int(0)));
        }
        Typed::case(arms, Typed::null(Ty::Int))
    }),
    ("round", (1, 2), |arguments| round(arguments, Rounding::Nearest)),
    ("floor", (1, 1), |arguments| whole(arguments, Rounding::Down, OfReals::Floor)),
    ("ceil ceiling", (1, 1), |arguments| whole(arguments, Rounding::Up, OfReals::Ceil)),
    ("trunc", (1, 2), |arguments| match arguments.len() {
        1 => whole(arguments, Rounding::TowardsZero, OfReals::Trunc),
        _ => round(arguments, Rounding::TowardsZero),
    }),
    ("mod", (2, 2), |arguments| {
        let [left, right] = exactly(arguments);
        left.arithmetic(Arithmetic::Remainder, right)
    }),
    ("&", (2, 2), |arguments| of_bits(OfBits::And, arguments)),
    ("|", (2, 2), |arguments| of_bits(OfBits::Or, arguments)),
    ("xor", (2, 2), |arguments| of_bits(OfBits::Xor, arguments)),
    ("<<", (2, 2), |arguments| of_bits(OfBits::ShiftLeft, arguments)),
    (">>", (2, 2), |arguments| of_bits(OfBits::ShiftRight, arguments)),
    ("pow power", (2, 2), |arguments| Typed::of_reals(OfReals::Pow, arguments)),
    ("sqrt", (1, 1), |arguments| Typed::of_reals(OfReals::Sqrt, arguments)),
    ("cbrt", (1, 1), |arguments| Typed::of_reals(OfReals::Cbrt, arguments)),
    ("exp", (1, 1), |arguments| Typed::of_reals(OfReals::Exp, arguments)),
    ("ln", (1, 1), |arguments| Typed::of_reals(OfReals::Ln, arguments)),
    ("log2", (1, 1), |arguments| Typed::of_reals(OfReals::Log2, arguments)),
    ("log10", (1, 1), |arguments| Typed::of_reals(OfReals::Log10, arguments)),
    ("log", (1, 2), |arguments| {
        let logarithms = arguments.into_iter().rev().map(|argument| Typed::of_reals(OfReals::Log10, [argument]));
        logarithms.reduce(|number, base| number?.arithmetic(Arithmetic::Divide, base?)).expect("there is an argument")
    }),
    ("sin", (1, 1), |arguments| Typed::of_reals(OfReals::Sin, arguments)),
    ("cos", (1, 1), |arguments| Typed::of_reals(OfReals::Cos, arguments)),
    ("tan", (1, 1), |arguments| Typed::of_reals(OfReals::Tan, arguments)),
    ("asin", (1, 1), |arguments| Typed::of_reals(OfReals::Asin, arguments)),
    ("acos", (1, 1), |arguments| Typed::of_reals(OfReals::Acos, arguments)),
    ("atan", (1, 1), |arguments| Typed::of_reals(OfReals::Atan, arguments)),
    ("atan2", (2, 2), |arguments| Typed::of_reals(OfReals::Atan2, arguments)),
    ("sinh", (1, 1), |arguments| Typed::of_reals(OfReals::Sinh, arguments)),
    ("cosh", (1, 1), |arguments| Typed::of_reals(OfReals::Cosh, arguments)),
    ("tanh", (1, 1), |arguments| Typed::of_reals(OfReals::Tanh, arguments)),
    ("pi", (0, 0), |_| real(std::f64::consts::PI)),
    ("degrees", (1, 1), |mut arguments| arguments.remove(0).arithmetic(Arithmetic::Multiply, real(1f64.to_degrees())?)),
    ("radians", (1, 1), |mut arguments| arguments.remove(0).arithmetic(Arithmetic::Multiply, real(1f64.to_radians())?)),
    ("isnan", (1, 1), |mut arguments| Ok(arguments.remove(0).compare(Comparison::Equal, real(f64::NAN)?)?.into())),
    ("isinf", (1, 1), |arguments| against_infinity(arguments, Comparison::Equal)),
    ("isfinite", (1, 1), |arguments| against_infinity(arguments, Comparison::Less)),
];

fn of_bits(operation: OfBits, arguments: Vec<Typed>) -> Checked {
    let integers = arguments.into_iter().map(|argument| argument.coerce(Ty::Int)).collect::<Checked<Vec<_>>>()?;
    Ok(Typed::call(Function::Bits(operation), integers, Ty::Int))
}

fn real(real: f64) -> Checked {
    Typed::constant(Value::Real(real))
}

fn against_infinity(mut arguments: Vec<Typed>, comparison: Comparison) -> Checked {
    if arguments[0].ty.is_time() {
        let time = arguments.remove(0);
        let is_finite = Truth::strict(all([time.clone().ticks().expr]), [time.expr]);
        return Ok(is_finite.negated_if(comparison == Comparison::Equal).into());
    }
    Ok(arguments.remove(0).signed(UnaryOp::Abs)?.compare(comparison, real(f64::INFINITY)?)?.into())
}

/// A function of reals that gives a FLOAT for one.
fn keeping_float(function: OfReals, number: Typed, second: Option<Typed>) -> Checked {
    let is_float = number.ty == Ty::FLOAT;
    Typed::of_reals(function, [number].into_iter().chain(second))
        .map(|real| if is_float { real.single() } else { real })
}

fn whole(arguments: Vec<Typed>, rounding: Rounding, of_reals: OfReals) -> Checked {
    match exactly(arguments) {
        [number @ Typed { ty: Ty::Decimal(scale), .. }] => {
            Ok(number.over(power_of_ten(scale), rounding, Ty::Decimal(0)))
        }
        [number @ Typed { ty: Ty::Int, .. }] if rounding == Rounding::TowardsZero => Ok(number),
        [number] => keeping_float(of_reals, number, None),
    }
}

fn round(mut arguments: Vec<Typed>, rounding: Rounding) -> Checked {
    let number = arguments.remove(0);
    let places = arguments.pop().unwrap_or_else(|| Typed::int(0)).coerce(Ty::Int)?;
    let Some(scale) = number.ty.scale() else {
        let function = if rounding == Rounding::Nearest { OfReals::Round } else { OfReals::Cut };
        return keeping_float(function, number, Some(places));
    };
    let places = match places.as_constant() {
        Some(None) => return Ok(Typed::null(number.ty)),
        Some(Some(Value::Int(places))) => {
            i32::try_from(places).ok().filter(|places| places.abs_diff(0) <= MAX_PLACES as u32)
        }
        _ => None,
    };
    let places = places.ok_or(format!("the number of places must be a constant from -{MAX_PLACES} to {MAX_PLACES}"))?;
    let Ok(dropped) = u32::try_from(scale as i32 - places) else { return Ok(number) };
    let ty = if matches!(number.ty, Ty::Decimal(_)) { Ty::Decimal(places.max(0) as u32) } else { Ty::Int };
    Ok(number.over(power_of_ten(dropped), rounding, Ty::Int).times(power_of_ten((-places).max(0) as u32), ty))
}
