//! What least squares asks of a join, and what it gets.

use faq_table::Field;

use crate::Expr;

/// A column whose moments are wanted.
#[derive(Clone, Debug)]
pub struct Feature {
    /// A real, unless it is a category.
    pub value: Expr,
    /// Whether each of its values is a feature of its own.
    pub is_category: bool,
}

/// The features that one column has become.
#[derive(Clone, Debug)]
pub enum Coding {
    /// The column less a constant near its mean, which keeps the digits that differ.
    Number {
        /// The feature.
        index: u32,
        /// The constant.
        shift: f64,
    },
    /// For each level, whether the column has it. Some may be in no row of the join.
    Levels {
        /// The feature of the first level. The others follow.
        first: u32,
        /// In their order.
        levels: Field,
    },
}

/// The moments of the rows in which no column is NULL. Feature 0 is the constant 1.
#[derive(Clone, Debug)]
pub struct Moments {
    /// The number of those rows.
    pub rows: u128,
    /// For each column.
    pub codings: Vec<Coding>,
    /// The sum of the product of two features, the lesser first, in ascending order. Others are 0.
    pub sums: Vec<([u32; 2], f64)>,
}
