//! A factor with an entry for every key.

use std::borrow::Cow;
use std::ops::Range;

use faq_plan::Var;

use crate::loops::{Odometer, offsets};
use crate::{Entry, Semiring};

/// One variable of a tensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axis {
    /// No two axes of a tensor have the same.
    pub var: Var,
    /// Its keys are `0..len`, and there is at least one.
    pub len: usize,
    /// How far apart the entries of two successive keys are.
    pub stride: usize,
}

/// A strided array, which owns its entries or borrows them.
#[derive(Clone, Debug)]
pub struct Tensor<'a, Value: Entry> {
    pub(crate) axes: Vec<Axis>,
    pub(crate) values: Cow<'a, [Value]>,
}

impl<'a, Value: Entry> Tensor<'a, Value> {
    /// A tensor from entries in row-major order. A variable that is given twice selects the diagonal.
    pub fn new(
        shape: impl IntoIterator<Item = (Var, usize), IntoIter: DoubleEndedIterator>,
        values: impl Into<Cow<'a, [Value]>>,
    ) -> Self {
        let (mut axes, mut stride, values) = (Vec::<Axis>::new(), 1, values.into());
        for (var, len) in shape.into_iter().rev().filter(|&(_, len)| len != 1) {
            match axes.iter_mut().find(|axis| axis.var == var) {
                Some(axis) => axis.stride += stride,
                None => axes.push(Axis { var, len, stride }),
            }
            stride *= len;
        }
        assert!(stride == values.len() && stride > 0, "a tensor has an entry for each key, and has some");
        axes.reverse();
        Tensor { axes, values }
    }

    /// A tensor without variables.
    pub fn scalar(value: Value) -> Self {
        Tensor { axes: vec![], values: vec![value].into() }
    }

    /// Its variables. None has a single key.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    pub(crate) fn axis(&self, var: Var) -> Option<&Axis> {
        self.axes.iter().find(|axis| axis.var == var)
    }

    /// The number of its entries.
    pub fn entries(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    /// Where its entries are stored. If it is a slice or a diagonal, others lie between them.
    pub fn stored(&self) -> &[Value] {
        &self.values
    }

    /// The stored entries, for changing in place. Borrowed ones are copied first.
    pub fn stored_mut(&mut self) -> &mut [Value] {
        self.values.to_mut()
    }

    /// A function of each entry.
    pub fn map<Other: Entry>(&self, function: impl Fn(Value) -> Other) -> Tensor<'static, Other> {
        Tensor { axes: self.axes.clone(), values: self.values.iter().copied().map(function).collect() }
    }

    /// The slice in which each variable that has a `key` takes it. Nothing is copied.
    pub fn fixed(&self, key: impl Fn(Var) -> Option<usize>) -> Tensor<'_, Value> {
        let start: usize = self.axes.iter().filter_map(|axis| Some(key(axis.var)? * axis.stride)).sum();
        self.part(start, self.axes.iter().copied().filter(|axis| key(axis.var).is_none()).collect())
    }

    /// The part in which a variable has these keys, now counted from 0. Nothing is copied.
    pub(crate) fn within(&self, var: Var, keys: Range<usize>) -> Tensor<'_, Value> {
        let axes = self.axes.iter().map(|&axis| if axis.var == var { Axis { len: keys.len(), ..axis } } else { axis });
        self.part(self.axis(var).map_or(0, |axis| keys.start * axis.stride), axes.filter(|axis| axis.len > 1).collect())
    }

    fn part(&self, start: usize, axes: Vec<Axis>) -> Tensor<'_, Value> {
        let last: usize = axes.iter().map(|axis| (axis.len - 1) * axis.stride).sum();
        Tensor { axes, values: self.values[start..=start + last].into() }
    }

    /// The entries at some keys of each variable, the last of which changes fastest. Along one that it lacks, they repeat.
    pub fn select<'k>(&self, keys: impl Iterator<Item = (Var, &'k [u32])>) -> Vec<Value> {
        let mut places = vec![0];
        for (var, keys) in keys {
            let stride = self.axis(var).map_or(0, |axis| axis.stride);
            let mut longer = Vec::with_capacity(places.len() * keys.len());
            places.iter().for_each(|place| longer.extend(keys.iter().map(|&key| place + key as usize * stride)));
            places = longer;
        }
        places.iter().map(|&place| self.values[place]).collect()
    }

    /// The entries at all keys of these variables, in the same way. They must include its own.
    pub fn into_values(self, shape: &[(Var, usize)]) -> Vec<Value> {
        let of_var = |&(var, len): &(Var, usize)| (len, self.axis(var).map_or(0, |axis| axis.stride));
        let loops: Vec<(usize, usize)> = shape.iter().filter(|(_, len)| *len != 1).map(of_var).collect();
        let stored = loops.iter().rev().try_fold(1, |next, &(len, stride)| (stride == next).then_some(len * stride));
        if stored == Some(self.values.len()) { self.values.into_owned() } else { gather(&self.values, &loops) }
    }
}

/// The values that nested loops come to, each of which has a length and a stride.
pub(crate) fn gather<Value: Entry>(values: &[Value], loops: &[(usize, usize)]) -> Vec<Value> {
    let (outer, inner) = loops.split_at(loops.len().saturating_sub(1));
    let inner = offsets(inner.iter().copied());
    let mut gathered = Vec::with_capacity(outer.iter().map(|(len, _)| len).product::<usize>() * inner.len());
    let mut odometer = Odometer::new(outer.iter().map(|&(len, stride)| (len, [stride, 0])));
    for _ in 0..odometer.len() {
        let rest = &values[odometer.advance()[0]..];
        gathered.extend(inner.iter().map(|&offset| rest[offset]));
    }
    gathered
}

/// Writes to each page of totals that are still zero. A fresh page that is read before it is written faults twice.
pub(crate) fn touch<S: Semiring>(totals: &mut [S::Value]) {
    const PAGE_BYTES: usize = 4096;
    totals.iter_mut().step_by(PAGE_BYTES / size_of::<S::Value>()).for_each(|total| *total = S::zero());
}
