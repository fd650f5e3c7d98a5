//! The semirings of dense factors.

use std::marker::PhantomData;

use num_traits::{MulAdd, One, Zero};

/// What a tensor holds.
pub trait Entry: Copy + Send + Sync + 'static {}

impl<Value: Copy + Send + Sync + 'static> Entry for Value {}

/// A commutative semiring. Its operations are simple enough for the compiler to vectorise.
pub trait Semiring: 'static {
    /// Its elements.
    type Value: Entry;

    /// The identity of the addition.
    fn zero() -> Self::Value;
    /// The identity of the product.
    fn one() -> Self::Value;
    /// The addition.
    fn add(left: Self::Value, right: Self::Value) -> Self::Value;
    /// The product.
    fn times(left: Self::Value, right: Self::Value) -> Self::Value;

    /// A total with one more product. It may round only once, but then does so on every processor.
    #[inline(always)]
    fn add_product(total: Self::Value, left: Self::Value, right: Self::Value) -> Self::Value {
        Self::add(total, Self::times(left, right))
    }
}

macro_rules! operations {
    ($value:ty, $zero:expr, $one:expr, |$left:ident, $right:ident| $add:expr, $times:expr) => {
        type Value = $value;

        #[inline(always)]
        fn zero() -> $value {
            $zero
        }
        #[inline(always)]
        fn one() -> $value {
            $one
        }
        #[inline(always)]
        fn add($left: $value, $right: $value) -> $value {
            $add
        }
        #[inline(always)]
        fn times($left: $value, $right: $value) -> $value {
            $times
        }
    };
}

/// Ordinary arithmetic. Whoever uses it on integers has shown that they cannot overflow.
pub struct SumProduct<Value>(PhantomData<Value>);

impl<Value: Entry + Zero + One + MulAdd<Output = Value>> Semiring for SumProduct<Value> {
    operations!(Value, Value::zero(), Value::one(), |left, right| left + right, left * right);

    #[inline(always)]
    fn add_product(total: Value, left: Value, right: Value) -> Value {
        left.mul_add(right, total)
    }
}

/// Maximum and product, on numbers that are not negative.
pub struct MaxProduct<Value>(PhantomData<Value>);

impl<Value: Entry + Zero + One + PartialOrd> Semiring for MaxProduct<Value> {
    operations!(
        Value,
        Value::zero(),
        Value::one(),
        |left, right| if left > right { left } else { right },
        left * right
    );
}

/// Minimum and sum, on reals other than NaN and minus infinity.
pub struct MinPlus;

impl Semiring for MinPlus {
    operations!(f64, f64::INFINITY, 0.0, |left, right| if left < right { left } else { right }, left + right);
}

/// Maximum and sum, on reals other than NaN and infinity.
pub struct MaxPlus;

impl Semiring for MaxPlus {
    operations!(f64, f64::NEG_INFINITY, 0.0, |left, right| if left > right { left } else { right }, left + right);
}

/// Truth values.
pub struct OrAnd;

impl Semiring for OrAnd {
    operations!(bool, false, true, |left, right| left | right, left & right);
}
