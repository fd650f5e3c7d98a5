//! The numbers of a column, which may lie in another library's memory.

// This is the engine's side of a foreign interface. An enum would need no `unsafe`, but would cost a branch for each index.
#![allow(unsafe_code)]

use std::fmt;
use std::ops::Deref;
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

/// What keeps borrowed numbers alive.
pub type Lender<Number> = Arc<dyn AsRef<[Number]> + Send + Sync + RefUnwindSafe>;

/// Reads as a slice. Borrowed numbers are copied when they are changed or cloned.
pub struct Numbers<Number> {
    /// Those of the lender if there is one, and otherwise `own`.
    view: NonNull<[Number]>,
    owned: Vec<Number>,
    lender: Option<Lender<Number>>,
}

// SAFETY: `view` is a shared reference into one of the other fields, which may be sent.
unsafe impl<Number: Send + Sync> Send for Numbers<Number> {}
// SAFETY: the same, and they may be shared.
unsafe impl<Number: Sync> Sync for Numbers<Number> {}

impl<Number: Clone> Numbers<Number> {
    /// The lender's numbers, without a copy.
    pub fn borrowed(lender: Lender<Number>) -> Self {
        Numbers { view: (*lender).as_ref().into(), owned: vec![], lender: Some(lender) }
    }

    pub(crate) fn is_borrowed(&self) -> bool {
        self.lender.is_some()
    }

    /// The numbers, as a vector.
    pub fn into_vec(self) -> Vec<Number> {
        if self.is_borrowed() { self.to_vec() } else { self.owned }
    }

    /// Changes the numbers. If `change` panics, none are left.
    #[inline]
    pub fn edit(&mut self, change: impl FnOnce(&mut Vec<Number>)) {
        let mut owned = std::mem::replace(self, vec![].into()).into_vec();
        change(&mut owned);
        *self = owned.into();
    }
}

impl<Number> From<Vec<Number>> for Numbers<Number> {
    fn from(owned: Vec<Number>) -> Self {
        Numbers { view: owned.as_slice().into(), owned, lender: None }
    }
}

impl<Number> Deref for Numbers<Number> {
    type Target = [Number];

    fn deref(&self) -> &[Number] {
        // SAFETY: `view` borrows from the heap of `own` or from the lender. `self` keeps both, and never changes either.
        unsafe { self.view.as_ref() }
    }
}

impl<Number> FromIterator<Number> for Numbers<Number> {
    fn from_iter<Numbers: IntoIterator<Item = Number>>(numbers: Numbers) -> Self {
        Vec::from_iter(numbers).into()
    }
}

impl<'a, Number> IntoIterator for &'a Numbers<Number> {
    type Item = &'a Number;
    type IntoIter = std::slice::Iter<'a, Number>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<Number: Clone> Clone for Numbers<Number> {
    fn clone(&self) -> Self {
        self.to_vec().into()
    }
}

impl<Number: PartialEq> PartialEq for Numbers<Number> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<Number: fmt::Debug> fmt::Debug for Numbers<Number> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn borrowed_numbers_are_shared_until_they_are_changed() {
        let lender = Arc::new(vec![1, 2]);
        let (borrowed, address) = (Numbers::borrowed(lender.clone()), lender.as_ptr());
        let mut changed = Numbers::borrowed(lender.clone());
        assert_eq!(changed.as_ptr(), address);
        changed.edit(|numbers| numbers.extend(3..100));
        drop(lender);
        assert_eq!((&*borrowed, borrowed.as_ptr()), (&[1, 2][..], address));
        assert_eq!(changed.clone().into_vec(), Vec::from_iter(1..100));
    }
}
