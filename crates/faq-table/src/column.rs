//! A column: many values of one type.

use std::sync::Arc;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::calendar::{INFINITY, Precision};
use crate::{Decimals, Logical, Numbers, Texts, Type, Value};

/// Values of one type, stored flat.
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Integers that all fit 64 bits.
    Int(Numbers<i64>),
    /// Integers of any size. Their type is [`Type::Int`] too.
    BigInt(Vec<BigInt>),
    /// Fractions.
    Rational(Vec<BigRational>),
    /// Decimal fractions. Their type is [`Type::Rational`] too.
    Decimal(Decimals),
    /// Floats.
    Real(Numbers<f64>),
    /// Complex numbers.
    Complex(Vec<Complex64>),
    /// Text.
    Text(Texts),
    /// Truth values.
    Bool(Vec<bool>),
    /// Days since 1970-01-01.
    Date(Vec<i32>),
    /// Microseconds since 1970-01-01 00:00:00.
    Timestamp(Numbers<i64>),
    /// Values of a logical type, with the plain column that stores them.
    Logical(Logical, Arc<Column>),
}

impl Column {
    /// A column without rows.
    pub fn empty(ty: Type) -> Column {
        match ty {
            Type::Int => Column::Int(vec![].into()),
            Type::Rational => Column::Rational(vec![]),
            Type::Real => Column::Real(vec![].into()),
            Type::Complex => Column::Complex(vec![]),
            Type::Text => Column::Text(Texts::default()),
            Type::Bool => Column::Bool(vec![]),
            Type::Date => Column::Date(vec![]),
            Type::Timestamp => Column::Timestamp(vec![].into()),
            Type::Logical(logical) => Column::Logical(logical, Column::empty(logical.stored()).into()),
        }
    }

    /// Collects values, each of which must have the type `ty`.
    pub fn from_values(ty: Type, values: impl IntoIterator<Item = Value>) -> Column {
        let mut column = Column::empty(ty);
        values.into_iter().for_each(|value| column.push(value));
        column
    }

    /// `value`, as often as there are rows.
    pub fn repeat(value: &Value, rows: usize) -> Column {
        match Column::from_values(value.ty(), [value.clone()]) {
            Column::Int(one) => Column::Int(vec![one[0]; rows].into()),
            Column::Real(one) => Column::Real(vec![one[0]; rows].into()),
            one => one.take(&vec![0; rows]),
        }
    }

    /// Stores integers in 64 bits if they all fit.
    pub fn from_wide_ints(ints: Vec<i128>) -> Column {
        match ints.iter().fold(true, |all, &int| all & (i128::from(int as i64) == int)) {
            true => Column::Int(ints.iter().map(|&int| int as i64).collect()),
            false => Column::BigInt(ints.into_iter().map(BigInt::from).collect()),
        }
    }

    /// Stores integers in 64 bits if they all fit.
    pub fn from_big_ints(ints: Vec<BigInt>) -> Column {
        match ints.iter().map(BigInt::to_i64).collect() {
            Some(small) => Column::Int(small),
            None => Column::BigInt(ints),
        }
    }

    /// Times in nanoseconds as a column of the same kind as `ty`. It counts microseconds if those hold them all.
    /// An error is the first row that is out of range.
    pub fn from_nanoseconds(ty: Type, times: impl ExactSizeIterator<Item = i128> + Clone) -> Result<Column, usize> {
        let precision = Precision::holding(times.clone());
        let (ty, infinity) = (ty.with_precision(precision), precision.infinity());
        let ticks = |(row, time): (usize, i128)| match time.abs() {
            INFINITY => Ok(time.signum() * infinity),
            length if length >= Precision::Nano.infinity() && ty.is_on_calendar() => Err(row),
            // Dividing by a constant in 64 bits is many times faster.
            _ if let (Precision::Micro, Ok(small)) = (precision, i64::try_from(time)) => Ok((small / 1000).into()),
            _ => Ok(time / precision.tick()),
        };
        Ok(Column::from_wide_ints(times.enumerate().map(ticks).collect::<Result<_, _>>()?).into_ticks_of(ty))
    }

    /// A column of integers as the ticks of a timestamp, a time of day or a duration.
    pub fn into_ticks_of(self, ty: Type) -> Column {
        match (self, ty) {
            (Column::Int(ticks), Type::Timestamp) => Column::Timestamp(ticks),
            (ticks, Type::Logical(logical)) => Column::Logical(logical, ticks.into()),
            (ticks, _) => unreachable!("{} is no tick of {ty}", ticks.ty()),
        }
    }

    /// So many rows of a type that faq lacks.
    pub fn unsupported(name: &str, rows: usize) -> Column {
        Column::repeat(&Value::filler(Logical::unsupported(name).into()), rows)
    }

    /// The same values, in memory that no other library has. A result must not show what that does to it later.
    pub fn unborrowed(self: Arc<Column>) -> Arc<Column> {
        let is_borrowed = match &*self {
            Column::Int(ints) | Column::Timestamp(ints) => ints.is_borrowed(),
            Column::Real(reals) => reals.is_borrowed(),
            _ => false,
        };
        if is_borrowed { Column::clone(&self).into() } else { self }
    }

    /// The type of the values.
    pub fn ty(&self) -> Type {
        match self {
            Column::Int(_) | Column::BigInt(_) => Type::Int,
            Column::Rational(_) | Column::Decimal(_) => Type::Rational,
            Column::Real(_) => Type::Real,
            Column::Complex(_) => Type::Complex,
            Column::Text(_) => Type::Text,
            Column::Bool(_) => Type::Bool,
            Column::Date(_) => Type::Date,
            Column::Timestamp(_) => Type::Timestamp,
            Column::Logical(logical, _) => Type::Logical(*logical),
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        match self {
            Column::Int(values) | Column::Timestamp(values) => values.len(),
            Column::BigInt(values) => values.len(),
            Column::Rational(values) => values.len(),
            Column::Decimal(values) => values.digits.len(),
            Column::Real(values) => values.len(),
            Column::Complex(values) => values.len(),
            Column::Text(values) => values.len(),
            Column::Bool(values) => values.len(),
            Column::Date(values) => values.len(),
            Column::Logical(_, stored) => stored.len(),
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value at `row`. It allocates, so hot loops match on the column instead.
    pub fn get(&self, row: usize) -> Value {
        faq_base::checkpoint();
        match self {
            Column::Int(values) => Value::int(values[row]),
            Column::BigInt(values) => Value::Int(values[row].clone()),
            Column::Rational(values) => Value::Rational(values[row].clone()),
            Column::Decimal(values) => Value::Rational(values.get(row)),
            Column::Real(values) => Value::Real(values[row]),
            Column::Complex(values) => Value::Complex(values[row]),
            Column::Text(values) => Value::Text(values.get(row).to_owned()),
            Column::Bool(values) => Value::Bool(values[row]),
            Column::Date(values) => Value::Date(values[row]),
            Column::Timestamp(values) => Value::Timestamp(values[row]),
            Column::Logical(logical, stored) => Value::Logical(*logical, stored.get(row).into()),
        }
    }

    /// The values in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Value> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Adds a value, which must have the column's type.
    pub fn push(&mut self, value: Value) {
        match (&mut *self, value) {
            (Column::Int(values), Value::Int(int)) => match int.to_i64() {
                Some(small) => values.edit(|numbers| numbers.push(small)),
                None => *self = Column::BigInt(values.iter().map(|&small| small.into()).chain([int]).collect()),
            },
            (Column::BigInt(values), Value::Int(value)) => values.push(value),
            (Column::Rational(values), Value::Rational(value)) => values.push(value),
            (Column::Decimal(_), value) => *self = Column::from_values(Type::Rational, self.iter().chain([value])),
            (Column::Real(values), Value::Real(value)) => values.edit(|numbers| numbers.push(value)),
            (Column::Complex(values), Value::Complex(value)) => values.push(value),
            (Column::Text(values), Value::Text(value)) => values.push(&value),
            (Column::Bool(values), Value::Bool(value)) => values.push(value),
            (Column::Date(values), Value::Date(value)) => values.push(value),
            (Column::Timestamp(values), Value::Timestamp(value)) => values.edit(|numbers| numbers.push(value)),
            (Column::Logical(logical, stored), Value::Logical(other, value)) if *logical == other => {
                Arc::make_mut(stored).push(*value);
            }
            (column, value) => panic!("a {} value in a {} column", value.ty(), column.ty()),
        }
    }

    /// Adds the rows of a column of the same type.
    pub fn append(&mut self, other: &Column) {
        match (&mut *self, other) {
            (Column::Int(values), Column::Int(more)) | (Column::Timestamp(values), Column::Timestamp(more)) => {
                values.edit(|numbers| numbers.extend_from_slice(more));
            }
            (Column::Real(values), Column::Real(more)) => values.edit(|numbers| numbers.extend_from_slice(more)),
            (Column::Date(values), Column::Date(more)) => values.extend_from_slice(more),
            (Column::Bool(values), Column::Bool(more)) => values.extend_from_slice(more),
            (Column::Decimal(values), Column::Decimal(more)) if values.scale == more.scale => {
                Arc::make_mut(&mut values.digits).append(&more.digits);
            }
            (Column::Rational(none), Column::Decimal(_)) if none.is_empty() => *self = other.clone(),
            (Column::Text(values), Column::Text(more)) => values.append(more),
            (Column::Logical(logical, stored), Column::Logical(other, more)) if logical == other => {
                Arc::make_mut(stored).append(more);
            }
            _ => other.iter().for_each(|value| self.push(value)),
        }
    }

    /// The values at the given rows, in that order.
    pub fn take(&self, rows: &[u32]) -> Column {
        fn pick<Item: Clone>(values: &[Item], rows: &[u32]) -> Vec<Item> {
            rows.iter().map(|&row| values[row as usize].clone()).collect()
        }
        match self {
            Column::Int(values) => Column::Int(pick(values, rows).into()),
            Column::BigInt(values) => Column::BigInt(pick(values, rows)),
            Column::Rational(values) => Column::Rational(pick(values, rows)),
            Column::Decimal(values) => Column::Decimal(Decimals { digits: values.digits.take(rows).into(), ..*values }),
            Column::Real(values) => Column::Real(pick(values, rows).into()),
            Column::Complex(values) => Column::Complex(pick(values, rows)),
            Column::Text(values) => Column::Text(values.take(rows)),
            Column::Bool(values) => Column::Bool(pick(values, rows)),
            Column::Date(values) => Column::Date(pick(values, rows)),
            Column::Timestamp(values) => Column::Timestamp(pick(values, rows).into()),
            Column::Logical(logical, stored) => Column::Logical(*logical, stored.take(rows).into()),
        }
    }

    /// Every value through [`Value::cast`], or the first row that has no counterpart.
    pub fn cast(&self, ty: Type) -> Result<Column, usize> {
        match (self, ty) {
            _ if self.ty() == ty => Ok(self.clone()),
            (Column::Logical(Logical::Float, stored), _) => stored.cast(ty),
            (Column::Logical(Logical::Enum(levels), ranks), _) => levels.decode(ranks).cast(ty),
            (Column::Int(values), Type::Real) => Ok(Column::Real(values.iter().map(|&int| int as f64).collect())),
            _ => {
                let mut column = Column::empty(ty);
                for (row, value) in self.iter().enumerate() {
                    column.push(value.cast(ty).ok_or(row)?);
                }
                Ok(column)
            }
        }
    }
}
