//! Typed values and columns: what readers produce, queries consume and writers print.
//!
//! Nothing here knows of files or of queries.

mod array;
pub mod binary;
pub mod calendar;
mod column;
mod decimals;
mod interned;
mod levels;
pub mod nested;
mod numbers;
mod numeral;
mod table;
mod texts;
mod types;
mod value;

pub use array::Array;
pub use column::Column;
pub use decimals::{Decimals, power_of_ten};
pub use levels::Levels;
pub use num_bigint::BigInt;
pub use num_complex::Complex64;
pub use num_rational::BigRational;
pub use numbers::{Lender, Numbers};
pub use numeral::{parse_decimal, parse_decimal_as_fraction};
pub use table::{Field, Hint, Table};
pub use texts::Texts;
pub use types::{ForeignType, Logical, Type};
pub use value::{MAX_DIGITS, Value, compare_reals, print_real, sortable};
