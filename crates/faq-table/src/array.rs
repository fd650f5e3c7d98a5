//! A tensor as it is given and given back.

use std::sync::Arc;

use crate::Column;

/// Numbers or truth values, by their place along some axes. Cloning shares them.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// For each axis, the place of each value along it, as integers from 0. `None` if there is a value for every place,
    /// and the last axis changes fastest.
    pub coordinates: Option<Vec<Arc<Column>>>,
    /// The values.
    pub values: Arc<Column>,
}

impl Array {
    /// Whether the two share their values and their coordinates.
    pub fn is_same(&self, other: &Array) -> bool {
        let addresses =
            |array: &Array| array.coordinates.as_ref().map(|axes| Vec::from_iter(axes.iter().map(Arc::as_ptr)));
        Arc::ptr_eq(&self.values, &other.values) && self.shape == other.shape && addresses(self) == addresses(other)
    }

    /// The coordinates, even if it is dense.
    pub fn keys(&self) -> Vec<Arc<Column>> {
        let of_axis = |axis: usize| {
            let run = self.shape[axis + 1..].iter().fold(1, |run: usize, &len| run.saturating_mul(len));
            let keys = (0..self.shape[axis] as i64).cycle().flat_map(|key| std::iter::repeat_n(key, run));
            Arc::new(Column::Int(keys.take(self.values.len()).collect()))
        };
        self.coordinates.clone().unwrap_or_else(|| (0..self.shape.len()).map(of_axis).collect())
    }
}
