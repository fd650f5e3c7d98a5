//! Stops work that nobody waits for any more.
//!
//! A caller who runs out of time, or is cancelled, returns at once. The work that it leaves behind has no result to give,
//! so it need not fail in good order: it unwinds from its next [`checkpoint`]. Any loop can have one, whatever it returns.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

thread_local! {
    static CURRENT: OnceCell<Abandonment> = const { OnceCell::new() };
}

/// Whether the work on some threads has been abandoned. Clones share their state.
#[derive(Clone, Debug, Default)]
pub(crate) struct Abandonment(Arc<AtomicBool>);

impl Abandonment {
    /// Makes the calling thread one of those, for good.
    pub(crate) fn enlist_this_thread(&self) {
        CURRENT.with(|current| _ = current.set(self.clone()));
    }

    /// Makes each of them unwind from its next checkpoint.
    pub(crate) fn abandon(&self) {
        self.0.store(true, Relaxed);
    }
}

/// Whether this thread could be abandoned.
pub(crate) fn is_enlisted() -> bool {
    CURRENT.with(|current| current.get().is_some())
}

/// Unwinds, without a message, if this thread's work has been abandoned. It costs about as much as two loads.
#[inline]
pub fn checkpoint() {
    #[cold]
    fn unwind() {
        if !std::thread::panicking() {
            std::panic::resume_unwind(Box::new("the work was abandoned"));
        }
    }
    if CURRENT.with(|current| current.get().is_some_and(|own| own.0.load(Relaxed))) {
        unwind();
    }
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
