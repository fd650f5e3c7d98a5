//! A tensor, dense or sparse.

use std::path::Path;
use std::sync::Arc;

use faq_table::{Array, Field, Type};

use crate::format::replace_file;
use crate::{Column, Error};

/// Integers, reals, complex numbers or truth values, by their place along some axes. Cloning shares them.
///
/// Two are equal if they are stored alike, so a dense one equals no sparse one.
#[derive(Clone, Debug, PartialEq)]
pub struct Tensor(pub(super) Array);

fn numbers(values: Column) -> Result<Arc<faq_table::Column>, Error> {
    match values.into_field(String::new()) {
        Field { column, nulls: None, .. }
            if [Type::Int, Type::Real, Type::Complex, Type::Bool].contains(&column.ty()) =>
        {
            Ok(column)
        }
        _ => Err(Error::input("a tensor holds integers, reals, complex numbers or truth values, and no NULL")),
    }
}

fn public(column: &Arc<faq_table::Column>) -> Column {
    Column::from_field(&Field::new("", column.clone()))
}

impl Tensor {
    /// From a value for every place, with the last axis changing fastest.
    pub fn dense(shape: impl Into<Vec<usize>>, values: impl Into<Column>) -> Result<Tensor, Error> {
        let (shape, values) = (shape.into(), numbers(values.into())?);
        if shape.iter().try_fold(1usize, |count, &len| count.checked_mul(len)) != Some(values.len()) {
            return Err(Error::input(format!("{} values do not fill the shape {shape:?}", values.len())));
        }
        Ok(Tensor(Array { shape, coordinates: None, values }))
    }

    /// From some values, and for each axis their places along it. Values at one place are added.
    pub fn sparse(
        shape: impl Into<Vec<usize>>,
        coordinates: impl IntoIterator<Item = Vec<i64>>,
        values: impl Into<Column>,
    ) -> Result<Tensor, Error> {
        let (shape, coordinates, values) = (shape.into(), Vec::from_iter(coordinates), numbers(values.into())?);
        if coordinates.len() != shape.len() || coordinates.iter().any(|keys| keys.len() != values.len()) {
            return Err(Error::input(format!(
                "each of {} axes needs a place for each of {} values",
                shape.len(),
                values.len()
            )));
        }
        for (keys, &len) in coordinates.iter().zip(&shape) {
            if let Some(key) = keys.iter().find(|&&key| !usize::try_from(key).is_ok_and(|key| key < len)) {
                return Err(Error::input(format!("the place {key} is not on an axis of length {len}")));
            }
        }
        let coordinates =
            Some(coordinates.into_iter().map(|keys| faq_table::Column::Int(keys.into()).into()).collect());
        Ok(Tensor(Array { shape, coordinates, values }))
    }

    pub(crate) fn from_file(path: &Path, encoding: Option<&str>) -> Result<Tensor, Error> {
        faq_io::read_tensor(path, encoding).map(Tensor).map_err(Error::reading)
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.0.shape
    }

    /// The values.
    pub fn values(&self) -> Column {
        public(&self.0.values)
    }

    /// For each axis the places of the values, if it is sparse.
    pub fn coordinates(&self) -> Option<Vec<Column>> {
        Some(self.0.coordinates.as_ref()?.iter().map(public).collect())
    }

    /// Writes NumPy's `.npy`, which a sparse tensor cannot be. An old file is replaced only once the new one is whole.
    pub fn write_npy_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| faq_io::write_npy(&self.0, out))
    }

    /// The same for Matrix Market, which has at most two axes.
    pub fn write_matrix_market_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| faq_io::write_matrix_market(&self.0, out))
    }
}
