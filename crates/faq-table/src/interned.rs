//! The parameters of types, such as a time zone. Each is stored once and for good, so that a type is cheap to copy.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

/// A parameter, which is known by its name.
pub(crate) struct Interned<Item: 'static>(&'static (String, Item));

pub(crate) struct Interner<Item: 'static>(Mutex<BTreeMap<&'static str, Interned<Item>>>);

impl<Item> Interner<Item> {
    pub(crate) const fn new() -> Self {
        Interner(Mutex::new(BTreeMap::new()))
    }

    /// The item of this name, which is made when it is first asked for.
    pub(crate) fn intern(&self, name: &str, make: impl FnOnce() -> Item) -> Interned<Item> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.get(name).copied().unwrap_or_else(|| {
            let new = Interned(Box::leak(Box::new((name.to_owned(), make()))));
            known.insert(new.name(), new);
            new
        })
    }
}

impl<Item> Interned<Item> {
    pub(crate) fn name(self) -> &'static str {
        &self.0.0
    }
}

impl<Item> Deref for Interned<Item> {
    type Target = Item;

    fn deref(&self) -> &Item {
        &self.0.1
    }
}

impl<Item> Clone for Interned<Item> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Item> Copy for Interned<Item> {}

impl<Item> PartialEq for Interned<Item> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<Item> Eq for Interned<Item> {}

impl<Item> PartialOrd for Interned<Item> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// By name and not by address, which differs from run to run.
impl<Item> Ord for Interned<Item> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.name().cmp(other.name())
    }
}

impl<Item> Hash for Interned<Item> {
    fn hash<Digest: Hasher>(&self, digest: &mut Digest) {
        self.name().hash(digest);
    }
}

impl<Item> fmt::Debug for Interned<Item> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name().fmt(out)
    }
}
