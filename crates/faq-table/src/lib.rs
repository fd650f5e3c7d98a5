//! Typed values and columns: what readers produce, queries consume and writers print.
//!
//! Nothing here knows of files or of queries.

mod array;
pub mod calendar;
mod column;
mod decimals;
mod numbers;
mod table;
mod texts;
mod value;

pub use array::Array;
pub use column::Column;
pub use decimals::{Decimals, power_of_ten};
pub use num_bigint::BigInt;
pub use num_complex::Complex64;
pub use num_rational::BigRational;
pub use numbers::{Lender, Numbers};
pub use table::{Field, Table};
pub use texts::Texts;
pub use value::{MAX_DIGITS, Type, Value, compare_reals, print_real, sortable};
