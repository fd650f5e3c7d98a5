//! Stops work that nobody waits for any more.
//!
//! A caller who runs out of time, or is cancelled, returns at once. The work that it leaves behind has no result to give,
//! so it need not fail in good order: it unwinds from its next [`checkpoint`]. Any loop can have one, whatever it returns.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

thread_local! {
    static CURRENT: OnceCell<Abandonment> = const { OnceCell::new() };
}

/// How many sets of threads have been abandoned, and have yet to end. While it is 0, no thread needs to look at its own.
static ENDING: AtomicUsize = AtomicUsize::new(0);

/// Whether the work on some threads has been abandoned. Clones share their state.
#[derive(Clone, Debug, Default)]
pub(crate) struct Abandonment(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag(AtomicBool);

impl Drop for Flag {
    fn drop(&mut self) {
        ENDING.fetch_sub(usize::from(*self.0.get_mut()), Relaxed);
    }
}

impl Abandonment {
    /// Makes the calling thread one of those, for good.
    pub(crate) fn enlist_this_thread(&self) {
        CURRENT.with(|current| _ = current.set(self.clone()));
    }

    /// Makes each of them unwind from its next checkpoint.
    pub(crate) fn abandon(&self) {
        ENDING.fetch_add(usize::from(!self.0.0.swap(true, Relaxed)), Relaxed);
    }
}

/// Whether this thread could be abandoned.
pub(crate) fn is_enlisted() -> bool {
    CURRENT.with(|current| current.get().is_some())
}

/// Unwinds, without a message, if this thread's work has been abandoned. It costs one load.
#[inline]
pub fn checkpoint() {
    #[cold]
    fn unwind_if_abandoned() {
        if CURRENT.with(|current| current.get().is_some_and(|own| own.0.0.load(Relaxed))) && !std::thread::panicking() {
            std::panic::resume_unwind(Box::new("the work was abandoned"));
        }
    }
    if ENDING.load(Relaxed) != 0 {
        unwind_if_abandoned();
    }
}

/// A tight loop has one [`checkpoint`] for so many items, which take well under a second.
pub const ITEMS_PER_CHECKPOINT: usize = 1 << 16;

/// Its argument, after a [`checkpoint`]. It suits the key or the comparison of a long sort.
#[inline]
pub fn watched<Own>(value: Own) -> Own {
    checkpoint();
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_enlisted_threads_unwind() {
        let abandonment = Abandonment::default();
        let work = |is_enlisted: bool| {
            let abandonment = abandonment.clone();
            let enlist = move || is_enlisted.then(|| abandonment.enlist_this_thread());
            std::thread::spawn(move || (enlist(), checkpoint())).join().is_ok()
        };
        assert!(work(true));
        abandonment.abandon();
        assert!(!work(true) && work(false));
    }
}
